import { lenientDialect, strictDialect } from './modern/fhirpath-dialects.js';
import type { Release } from './release.js';

/** Where HL7's reference validator reads FHIRPath differently from one release to the next. */
export interface Dialect {
  /** `as` filters a collection as `ofType()` does, where FHIRPath itself has an error. */
  readonly castsCollections: boolean;
  /** `String` names FHIR's `string` too. */
  readonly ignoresTypeCase: boolean;
  /** What to evaluate in place of a published invariant that does not say what its words do. */
  readonly corrections: ReadonlyMap<string, string>;
}

export function dialectOf(release: Pick<Release, 'name'>): Dialect {
  return release.name === 'r5' ? strictDialect : lenientDialect;
}
