/*
 * What the mailbox has learnt of a document that its original does not say. A receipt keeps these among its
 * categories, so that reindexing and archives keep them too. They are only ever added to.
 */
import type { Tag } from '../../fhir/releases/release.js';
import type { Written } from './order.js';

/** The term is an annotation as JSON. No category that a sender gives is kept under this scheme. */
export const ANNOTATION_SCHEME = 'urn:fhir-mailbox:annotation';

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
