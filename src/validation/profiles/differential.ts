import { CORE_PROFILES } from '../../fhir/conformance/canonical.js';
import type {
  ElementDefinition,
  ElementType,
  StructureDefinition,
} from '../../fhir/conformance/resources.js';
import { CHECKED_IN_CODE } from '../invariants.js';
import type { CompiledDefinitions } from './definitions.js';
import { Locator, typeProfileOf } from './locator.js';
import type { Profile } from './profile.js';
import { extensionValues, type ProfileElement, type ProfileType, setValueConstraints } from './tree.js';

/** Removes and returns faulty constraints, so that no document is refused for a fault of its profile. */
function removeFaults(
  target: ProfileElement,
  given: ElementDefinition,
  definitions: CompiledDefinitions,
): string[] {
  const { id, min = 0, max = Infinity, types } = target;
  const faults: string[] = [];
  if (Number.isNaN(min) || Number.isNaN(max) || min > max) {
    faults.push(`${id} has the cardinality ${given.min ?? min}..${given.max ?? max}, which nothing can meet`);
    target.min = target.max = undefined;
  }
  const isKnown = ({ code }: { code: string }) =>
    definitions.type(code) !== undefined || /^(Backbone)?Element$/.test(code);
  const unknown = types?.find((type) => !isKnown(type));
  if (unknown) {
    faults.push(`${id} has the type ${unknown.code}, which this release lacks`);
    target.types = types!.some(isKnown) ? types!.filter(isKnown) : undefined;
    if (!target.types && target.base) target.candidates = target.base.types.map(({ type }) => type);
  }
  return faults;
}

/** Forge leaves an entry's type as `Resource`, and says which one it is only by the profile. */
function narrowByProfile(target: ProfileElement, definitions: CompiledDefinitions): void {
  if (target.candidates[0]?.kind !== 'resource' || !target.candidates[0].abstract) return;
  const type = typeProfileOf(target, definitions)?.candidates[0];
  if (type?.kind !== 'resource') return;
  target.types = [{ ...target.types![0]!, code: type.name }];
  target.candidates = [type];
}

/** Lays a profile's element definitions, in order, over the tree of the profile that it derives from. */
export function applyElements(profile: Profile, isSnapshot: boolean): void {
  const { definition: source, definitions } = profile;
  const elements = (isSnapshot ? source.snapshot : source.differential)?.element ?? [];
  const locator = new Locator(profile);
  const { faults, ignoredPaths } = locator;
  for (const [index, given] of elements.entries()) {
    if (typeof given.path !== 'string') {
      faults.push(`the element ${given.id ?? `at position ${index}`} has no path`);
      continue;
    }
    const position = locator.locate(given, elements);
    if (!position) continue;
    const target = position.element;
    if (given.binding) target.binding ??= position.general.find(({ binding }) => binding)?.binding;
    constrain(target, given, source, definitions, isSnapshot);
    if (given.type && target.base) narrowByProfile(target, definitions);
    faults.push(...removeFaults(target, given, definitions));
    // A snapshot repeats the base's own content references, which lead back to the base.
    const reference = given.contentReference;
    if (reference !== undefined && (!isSnapshot || reference.includes(':', reference.indexOf('#')))) {
      target.sameAs = { canonical: absoluteIn(source, reference), scope: profile.scope };
    }
  }
  profile.faults.push(...faults);
  profile.ignoredPaths.push(...ignoredPaths);
}

/** Makes a canonical URL absolute. `#id` names something in this very version of the profile. */
function absoluteIn({ url, version }: StructureDefinition, canonical: string): string {
  if (!canonical.startsWith('#')) return canonical;
  return `${url.replace(/#.*/, '')}${version === undefined ? '' : `|${version}`}${canonical}`;
}

function constrainTypes(
  target: ProfileElement,
  given: readonly ElementType[],
  definitions: CompiledDefinitions,
): void {
  const { source } = target;
  const scope = definitions.catalog.scopeOf(source);
  const scoped = (canonicals: string[] | undefined) =>
    canonicals &&
    [canonicals]
      .flat()
      .filter(Boolean)
      .map((canonical) => ({ canonical: absoluteIn(source, canonical), scope }));
  const types = given
    .filter(({ code }) => typeof code === 'string' && !code.includes(':'))
    .map((type): ProfileType => {
      // Naming a type again does not lift what the parent profile said of it.
      const inherited = target.types?.find(({ code }) => code === type.code);
      return {
        ...inherited,
        ...type,
        profile: scoped(type.profile) ?? inherited?.profile,
        targetProfile: scoped(type.targetProfile) ?? inherited?.targetProfile,
      };
    });
  if (types.length === 0) return;
  target.types = types;
  if (target.base?.choice || target.candidates.some(({ kind }) => kind === 'resource')) {
    target.candidates = types.flatMap(({ code }) => definitions.type(code) ?? []);
  }
  target.extensions = [...target.extensions, ...types.flatMap((type) => type.extension ?? [])];

  const [only] = types;
  const [elementId] = extensionValues(only!._profile?.[0]?.extension, 'elementdefinition-profile-element');
  if (types.length === 1 && only!.profile?.length === 1 && typeof elementId === 'string') {
    target.sameAs = { canonical: `${only!.profile[0]!.canonical}#${elementId}`, scope };
    target.types = [{ code: only!.code }];
  }
}

function addConstraints(
  target: ProfileElement,
  given: NonNullable<ElementDefinition['constraint']>,
  isSnapshot: boolean,
): void {
  const { base, candidates, source } = target;
  const ofBase = [...(base?.constraints ?? []), ...candidates.flatMap((type) => type.constraints)];
  // A copy of an invariant of HL7's may predate a correction of its expression. But an author may also reuse a key.
  const added = given
    .filter(({ key, expression, human, source: from }) => {
      const isCopy = from === undefined ? isSnapshot : from.startsWith(CORE_PROFILES);
      return (
        !CHECKED_IN_CODE.has(key) &&
        !ofBase.some(
          (other) =>
            other.key === key && (isCopy || other.human === human || other.expression === expression),
        ) &&
        !target.constraints.some((other) => other.key === key && other.expression === expression)
      );
    })
    .map(({ key, severity, human, expression, xpath }) => ({
      key,
      severity: severity === 'warning' ? ('warning' as const) : ('error' as const),
      human: human ?? key,
      expression,
      xpath,
      source,
    }));
  target.constraints = [...target.constraints, ...added];
}

/** Adds what one element definition says to what is known of that element. */
export function constrain(
  target: ProfileElement,
  given: ElementDefinition,
  source: StructureDefinition,
  definitions: CompiledDefinitions,
  isSnapshot: boolean,
): void {
  target.source = source;
  if (given.min !== undefined) target.min = Number(given.min);
  if (given.max !== undefined) target.max = given.max === '*' ? Infinity : Number(given.max);
  if (given.type) constrainTypes(target, given.type, definitions);
  setValueConstraints(target, given);
  if (given.mustHaveValue !== undefined) target.mustHaveValue = given.mustHaveValue;
  if (given.valueAlternatives) target.valueAlternatives = given.valueAlternatives;
  if (given.isModifier !== undefined) target.isModifier = given.isModifier;
  if (given.extension) target.extensions = [...target.extensions, ...given.extension];
  if (given.constraint) addConstraints(target, given.constraint, isSnapshot);
  if (given.binding) {
    const inherited = target.binding ?? target.base?.binding;
    const { strength = inherited?.strength, valueSet = inherited?.valueSet } = given.binding;
    target.binding = { ...target.binding, ...given.binding, strength, valueSet, source };
  }
}
