import type { ScopedCanonical } from '../../fhir/conformance/scope.js';
import { FhirPathError } from '../../fhir/fhirpath/error.js';
import type { Gap } from '../gaps.js';
import { compileConstraint } from '../invariants.js';
import { allowedProfiles } from './allowed.js';
import { demandedValueSets } from './bindings.js';
import type { CompiledDefinitions } from './definitions.js';
import { referencedProfile } from './elements.js';
import { crossVersionTypes } from './extensions.js';
import type { Profile } from './profile.js';
import type { ProfileElement } from './tree.js';
import { typeMismatches } from './types.js';

const NAMED_IN_EXPRESSION = /\b(memberOf|conformsTo)\(\s*['"]([^'"]+)['"]\s*\)/g;

function* elementsOf(element: ProfileElement): Generator<ProfileElement> {
  if (element.max === 0) return;
  yield element;
  for (const member of [...element.children.values(), ...element.slices.values()]) yield* elementsOf(member);
}

/** The gaps in one profile itself, and the other profiles that it uses. */
function ownGaps(
  profile: Profile,
  definitions: CompiledDefinitions,
): { gaps: Gap[]; uses: readonly Profile[] } {
  const { catalog, valueSets } = definitions;
  const { url, broken, missingBase, ignoredPaths } = profile;
  const named: ScopedCanonical[] = [...profile.imposed];
  const gaps: Gap[] = [
    ...(missingBase ? [missingBase] : []),
    ...(broken
      ? [{ problem: `the profile ${broken.url} is broken: ${broken.faults[0]}`, broken: true }]
      : []),
    ...ignoredPaths.map((path) => ({
      problem: `${path} in ${url} does not say which type of the choice it is in`,
    })),
  ];
  for (const element of elementsOf(profile.tree)) {
    const { types = [], sameAs, binding, constraints } = element;
    named.push(...types.flatMap(({ profile = [], targetProfile = [] }) => [...profile, ...targetProfile]));
    for (const problem of typeMismatches(element, definitions)) gaps.push({ problem, broken: true });
    if (sameAs) named.push(referencedProfile(element));
    for (const canonical of demandedValueSets(element))
      gaps.push(...valueSets.boundBy(binding!.source, canonical).gaps);
    for (const constraint of constraints.filter(({ severity }) => severity === 'error')) {
      const { key, source, expression = '' } = constraint;
      const test = compileConstraint(constraint, definitions);
      if (test instanceof FhirPathError)
        gaps.push({ problem: `the invariant ${key} of ${source.url} cannot be evaluated: ${test.message}` });
      const scope = catalog.scopeOf(source);
      for (const [, name, canonical = ''] of expression.matchAll(NAMED_IN_EXPRESSION)) {
        if (name === 'conformsTo') named.push({ canonical, scope });
        else gaps.push(...valueSets.get(canonical, scope).gaps);
      }
    }
  }
  const { profiles, unloaded } = allowedProfiles(named, definitions);
  // The base rules check a cross-version extension against the element that it stands for.
  const missing = unloaded.filter(({ canonical }) => !crossVersionTypes(canonical)?.length);
  return { gaps: [...gaps, ...missing], uses: profiles };
}

/** Lists all that cannot be checked under a profile, or under any profile that it uses. A gap may occur twice. */
export function gapFinder(definitions: CompiledDefinitions): (profile: Profile) => Gap[] {
  const byProfile = new Map<Profile, ReturnType<typeof ownGaps>>();
  return (first) => {
    const reached = new Set([first]);
    for (const profile of reached) {
      if (!byProfile.has(profile)) byProfile.set(profile, ownGaps(profile, definitions));
      for (const used of byProfile.get(profile)!.uses) reached.add(used);
    }
    return [...reached].flatMap((profile) => byProfile.get(profile)!.gaps);
  };
}
