import type { ScopedCanonical } from '../../fhir/conformance/scope.js';
import type { Node } from '../../fhir/model/node.js';
import type { ValidationContext } from '../context.js';
import { type Missing, whyMissing } from '../gaps.js';
import type { CompiledDefinitions } from './definitions.js';
import type { Profile } from './profile.js';
import { profileRules } from './rules.js';

/** The profiles that an element or a reference's target may have, of which it must meet one. */
interface AllowedProfiles {
  readonly profiles: readonly Profile[];
  readonly unloaded: readonly Missing[];
}

export function allowedProfiles(
  canonicals: readonly ScopedCanonical[],
  definitions: CompiledDefinitions,
): AllowedProfiles {
  const found = canonicals.map((canonical) => definitions.profiles.at(canonical));
  return {
    profiles: found.filter((profile) => profile !== undefined),
    unloaded: canonicals.flatMap((it, i) =>
      found[i] ? [] : { ...it, type: 'StructureDefinition' as const },
    ),
  };
}

export function reportUnloaded(node: Node, unloaded: readonly Missing[], context: ValidationContext): void {
  const named = (it: Missing) => `${it.canonical}, which ${whyMissing(it, context.catalog)}`;
  const message = () =>
    `This ${node.type.name} was not checked against ${unloaded.map(named).join(', or ')}.`;
  context.noteGaps(unloaded);
  context.reportUnchecked(profileRules['profile-not-checked'], node, message, unloaded[0]!.canonical);
}

/**
 * Checks that a node meets one of the allowed profiles. If it meets none, `refuse` is called with the profiles on its
 * type, and the issues of the nearest one are reported.
 */
export function requireOneOf(
  node: Node,
  { profiles, unloaded }: AllowedProfiles,
  context: ValidationContext,
  refuse: (tried: readonly Profile[]) => void,
): void {
  const { trials } = context;
  let anyOfItsType = false;
  for (const profile of profiles) {
    if (!node.is(profile.type)) continue;
    if (profile.isBaseType) {
      anyOfItsType = true;
      continue;
    }
    const trial = trials.attempt(node, profile);
    if (trial.ok) return trials.adopt(trial);
  }
  if (anyOfItsType) return;
  if (unloaded.length > 0) return reportUnloaded(node, unloaded, context);
  const tried = profiles.filter((profile) => node.is(profile.type));
  refuse(tried);
  if (tried.length > 0 && !trials.settled) trials.adopt(trials.nearest(node, tried));
}
