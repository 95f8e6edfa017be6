import type { Tag } from '../fhir/releases/release.js';
import type { Written } from './index-record/order.js';

/* The systems of the tags that the mailbox puts on what it serves. A sender's tags in them are dropped. */

/** The code is the lifecycle state. */
export const LIFECYCLE_TAG = 'urn:fhir-mailbox:lifecycle';
/** The code is `Document/{id}`: what superseded or retracted the document. */
export const REPLACED_BY_TAG = 'urn:fhir-mailbox:replaced-by';
/** The code is `Document/{id}`: the document that a resource came in. */
export const SOURCE_DOCUMENT_TAG = 'urn:fhir-mailbox:source-document';

/** The code is `Document/{id}`: one that has withdrawn some of this document's results; or `erased`. */
export const WITHDRAWN_BY_TAG = 'urn:fhir-mailbox:results-withdrawn-by';

/** The term is an annotation as JSON. No category that a sender gives is kept under this scheme. */
export const ANNOTATION_SCHEME = 'urn:fhir-mailbox:annotation';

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

/*
 * What the mailbox has learnt of a document that its original does not say. A receipt keeps these among its
 * categories, so that reindexing and archives keep them too. They are only ever added to.
 */

export interface Annotation {
  /** These entries' URLs name other resources already, so their local ids end in this scope. */
  moved?: { scope: string; rows: number[] };
  /** A label that came with a repeat. */
  security?: Tag;
  /** The notice that retracted this document, and has been erased. */
  notice?: ErasedNotice;
  /** Entries that a document withdrew, which has been erased. */
  withdrawn?: ErasedWithdrawal;
}

export interface ErasedNotice {
  written: Written;
  arrived: number;
}

export interface ErasedWithdrawal extends ErasedNotice {
  rows: number[];
}
