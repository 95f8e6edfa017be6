/* The systems of the tags that the mailbox puts on what it serves. A sender's tags in them are dropped. */
import type { Tolerated } from '../document/admission.js';
import type { Metadata } from '../document/envelope/metadata.js';
import type { Tag } from '../fhir/tags.js';
import type { Written } from './index-record/order.js';

/** The code is the lifecycle state. */
export const LIFECYCLE_TAG = 'urn:fhir-mailbox:lifecycle';
/** The code is the document's conformance. */
export const CONFORMANCE_TAG = 'urn:fhir-mailbox:conformance';
/** The code is `Document/{id}`: what superseded or retracted the document. */
export const REPLACED_BY_TAG = 'urn:fhir-mailbox:replaced-by';
/** The code is `Document/{id}`: the document that a resource came in. */
export const SOURCE_DOCUMENT_TAG = 'urn:fhir-mailbox:source-document';

/** The code is `Document/{id}`: one that has withdrawn some of this document's results; or `erased`. */
export const WITHDRAWN_BY_TAG = 'urn:fhir-mailbox:results-withdrawn-by';

/** The category's term is an `Annotation`. A sender's categories in this scheme are dropped. */
export const ANNOTATION_SCHEME = 'urn:fhir-mailbox:annotation';

const OWN_SYSTEMS = [
  LIFECYCLE_TAG,
  CONFORMANCE_TAG,
  REPLACED_BY_TAG,
  SOURCE_DOCUMENT_TAG,
  WITHDRAWN_BY_TAG,
  ANNOTATION_SCHEME,
];

export function isOwnTag({ system }: Pick<Tag, 'system'>): boolean {
  return OWN_SYSTEMS.includes(system ?? '');
}

/**
 * An annotation is a fact about a document that its original does not state. It is stored as JSON among the receipt's
 * categories, so that reindexing and archives keep it. Annotations are never removed.
 */
export interface Annotation {
  /** These entries' URLs name other resources already, so their local ids end in this scope. */
  moved?: { scope: string; rows: number[] };
  /** A security label that came when the document was sent again. */
  security?: Tag;
  /** The retraction notice of this document, if the notice has been erased. */
  notice?: ErasedNotice;
  /** Entries that were withdrawn by a document that has since been erased. */
  withdrawn?: ErasedWithdrawal;
  /** How a document that does not conform was let in. */
  admission?: Admission;
  /** The id of a document that an administrator admitted, and of which this is the corrected copy. */
  corrects?: string;
  /** A name that it shared with a document that has been erased. A relation by that name meant the other one. */
  notNamed?: string;
  /** The document that its envelope replaced by a name that others may have too: a stored one, or one of the same request. */
  meant?: { name: string; id?: string; uniqueName?: string | undefined };
  acknowledged?: Acknowledgement;
  /** What an envelope said of the document: the one that it came in, or that of a repeat. */
  metadata?: Metadata;
}

export const metadataIn = (annotations: readonly Annotation[]): Metadata[] =>
  annotations.flatMap(({ metadata }) => metadata ?? []);

/** A reader's statement that they have seen a document. */
export interface Acknowledgement {
  /** The credential's name. */
  by: string;
  /** Milliseconds since 1970. */
  at: number;
}

export const acknowledgementIn = (annotations: readonly Annotation[]): Acknowledgement | undefined =>
  annotations.find(({ acknowledged }) => acknowledged)?.acknowledged;

export interface Admission extends Tolerated {
  /** Tolerant intake took it. If it has `mended`, every reader uses its mended form. */
  tolerant?: true;
  /** The faults of its envelope. They give it no mended form. */
  envelope?: Tolerated;
  /** When it was refused, if an administrator has admitted it since. */
  refusedAt?: number;
}

/** All that the annotations say of a document's admission. Undefined if they say nothing. */
export function admissionIn(annotations: readonly Annotation[]): Admission | undefined {
  let all: Admission | undefined;
  for (const { admission } of annotations) {
    const deviant = admission?.deviant && { deviant: { ...admission.deviant, ...all?.deviant } };
    if (admission) all = { ...all, ...admission, ...deviant };
  }
  return all;
}

export interface ErasedNotice {
  written: Written;
  arrived: number;
}

export interface ErasedWithdrawal extends ErasedNotice {
  rows: number[];
}
