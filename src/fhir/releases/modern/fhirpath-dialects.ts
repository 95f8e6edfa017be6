import type { FhirPathDialect } from '../release.js';
import { ERRATA } from './errata.js';

const corrections = new Map(ERRATA.map(({ published, meant }) => [published, meant]));

/** R4's own expressions need both: `descendants().as(uri)` in dom-3, `answer is Boolean` in que-7. */
export const lenientDialect: FhirPathDialect = { castsCollections: true, ignoresTypeCase: true, corrections };

export const strictDialect: FhirPathDialect = {
  castsCollections: false,
  ignoresTypeCase: false,
  corrections,
};
