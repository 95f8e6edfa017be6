import type { Tag } from '../fhir/releases/bundle.js';

/* The systems of the tags that the mailbox puts on what it serves. A sender's tags in them are dropped. */

/** The code is the lifecycle state. */
export const LIFECYCLE_TAG = 'urn:fhir-mailbox:lifecycle';
/** The code is `Document/{id}`: what superseded or retracted the document. */
export const REPLACED_BY_TAG = 'urn:fhir-mailbox:replaced-by';
/** The code is `Document/{id}`: the document that a resource came in. */
export const SOURCE_DOCUMENT_TAG = 'urn:fhir-mailbox:source-document';

export function isOwnTag({ system }: Pick<Tag, 'system'>): boolean {
  return system === LIFECYCLE_TAG || system === REPLACED_BY_TAG || system === SOURCE_DOCUMENT_TAG;
}
