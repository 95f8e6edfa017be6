import type { Dialect } from '../fhirpath.js';

/** R4's own expressions need both: `descendants().as(uri)` in dom-3, `answer is Boolean` in que-7. */
export const lenientDialect: Dialect = { castsCollections: true, ignoresTypeCase: true };

export const strictDialect: Dialect = { castsCollections: false, ignoresTypeCase: false };
