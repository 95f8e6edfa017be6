import type { Tag } from '../fhir/releases/release.js';
import { ANNOTATION_SCHEME } from './index-record/annotations.js';

/* The systems of the tags that the mailbox puts on what it serves. A sender's tags in them are dropped. */

/** The code is the lifecycle state. */
export const LIFECYCLE_TAG = 'urn:fhir-mailbox:lifecycle';
/** The code is `Document/{id}`: what superseded or retracted the document. */
export const REPLACED_BY_TAG = 'urn:fhir-mailbox:replaced-by';
/** The code is `Document/{id}`: the document that a resource came in. */
export const SOURCE_DOCUMENT_TAG = 'urn:fhir-mailbox:source-document';

/** The code is `Document/{id}`: one that has withdrawn some of this document's results; or `erased`. */
export const WITHDRAWN_BY_TAG = 'urn:fhir-mailbox:results-withdrawn-by';

const OWN_SYSTEMS = [
  LIFECYCLE_TAG,
  REPLACED_BY_TAG,
  SOURCE_DOCUMENT_TAG,
  WITHDRAWN_BY_TAG,
  ANNOTATION_SCHEME,
];

export function isOwnTag({ system }: Pick<Tag, 'system'>): boolean {
  return OWN_SYSTEMS.includes(system ?? '');
}
