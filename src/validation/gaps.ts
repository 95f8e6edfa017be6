import { splitCanonical } from '../fhir/conformance/canonical.js';
import type { LoadedCatalog } from '../fhir/conformance/catalog.js';
import type { ScopedCanonical } from '../fhir/conformance/scope.js';

const NOUNS = { StructureDefinition: 'profile', ValueSet: 'value set', CodeSystem: 'code system' };

/** A definition that is not held. */
export interface Missing extends ScopedCanonical {
  readonly type: keyof typeof NOUNS;
}

/** Why a part of a profile or a value set cannot be checked. A `problem` is a clause; `onlyCodes` marks one that a terminology server could settle. */
export type Gap = Missing | { readonly problem: string; readonly onlyCodes?: boolean };

/** What is said of a definition that a canonical URL does not find: `is not loaded (version 2.0.0 is)`. */
export function whyMissing({ type, canonical, scope }: Missing, catalog: LoadedCatalog): string {
  if (catalog.isLeftOut(canonical, scope)) return 'is broken';
  const { url, version } = splitCanonical(canonical);
  const other = version === undefined ? undefined : catalog.find(type, url, scope)?.version;
  return other === undefined || other === version ? 'is not loaded' : `is not loaded (version ${other} is)`;
}

/** As a clause. */
export function describeGap(gap: Gap, catalog: LoadedCatalog): string {
  return 'problem' in gap
    ? gap.problem
    : `the ${NOUNS[gap.type]} ${gap.canonical} ${whyMissing(gap, catalog)}`;
}
