import { splitCanonical } from '../fhir/conformance/canonical.js';
import type { LoadedCatalog } from '../fhir/conformance/catalog.js';
import { isModel } from '../fhir/conformance/resources.js';
import type { ScopedCanonical } from '../fhir/conformance/scope.js';

export const DEFINITION_NOUNS = {
  StructureDefinition: 'profile',
  ValueSet: 'value set',
  CodeSystem: 'code system',
  ConceptMap: 'concept map',
  SearchParameter: 'search parameter',
};

/** A definition that is not loaded. */
export interface Missing extends ScopedCanonical {
  readonly type: 'StructureDefinition' | 'ValueSet' | 'CodeSystem';
}

/**
 * Why a part of a profile or a value set cannot be checked. A `problem` is a clause; `onlyCodes` marks one that
 * a terminology server could settle.
 */
export type Gap =
  Missing | { readonly problem: string; readonly onlyCodes?: boolean; readonly broken?: boolean };

/** Whether the gap is a flaw in a loaded definition, rather than a definition that is absent. */
export function isBroken(gap: Gap, catalog: LoadedCatalog): boolean {
  if ('problem' in gap) return gap.broken === true;
  const { type, canonical, scope } = gap;
  // A loaded profile counts as missing only if the release lacks its type.
  const held = type === 'StructureDefinition' ? catalog.find(type, canonical, scope) : undefined;
  return held ? !isModel(held) : catalog.isUnreadable(canonical, scope);
}

/** Says why a canonical URL finds no definition: `is not loaded (version 2.0.0 is)`. */
export function whyMissing(missing: Missing, catalog: LoadedCatalog): string {
  if (isBroken(missing, catalog)) return 'is broken';
  const { type, canonical, scope } = missing;
  const { url, version } = splitCanonical(canonical);
  const other = version === undefined ? undefined : catalog.find(type, url, scope)?.version;
  return other === undefined || other === version ? 'is not loaded' : `is not loaded (version ${other} is)`;
}

/** Describes a gap as a clause of a message. */
export function describeGap(gap: Gap, catalog: LoadedCatalog): string {
  return 'problem' in gap
    ? gap.problem
    : `the ${DEFINITION_NOUNS[gap.type]} ${gap.canonical} ${whyMissing(gap, catalog)}`;
}
