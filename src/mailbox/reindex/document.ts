import { identityRules } from '../../document/identity.js';
import { IndexRecord } from '../../search/index-record/index-record.js';
import type { Annotation } from '../../search/own-tags.js';
import type { Derived, Receipt } from '../../store/store.js';
import type { MailboxDeps } from '../deps.js';
import { annotated, annotationsIn } from '../receipt-categories.js';
import type { AuditContext } from '../types.js';
import { deriveStored } from '../workers/intake.js';
import { queueToCheck } from '../workers/pool.js';

/** Finds the annotations that a document still needs, given its new index record. */
export type FindAnnotations = (record: IndexRecord<Receipt>) => Promise<Annotation[]>;

interface Changes {
  annotations?: readonly Annotation[];
  review?: FindAnnotations | undefined;
  /** Written with the annotations. The document's patients are added to it. */
  audit?: AuditContext | undefined;
  /** Nothing is written if the stored annotations pass this test, even if they come to do so meanwhile. */
  unless?: (stored: readonly Annotation[]) => boolean;
}

async function receiptOf({ store }: MailboxDeps, id: string): Promise<Receipt | undefined> {
  const [stored] = await store.lookUp([id]);
  return stored && 'receipt' in stored ? stored.receipt : undefined;
}

/** Derives a document from its original, and stores nothing. Undefined if the document has been erased. */
export async function deriveAgain(
  { store, workers }: MailboxDeps,
  receipt: Receipt,
): Promise<Derived | undefined> {
  // All that is derived from a file is in its receipt.
  const original = receipt.format === 'bin' ? new Uint8Array() : await store.original(receipt.id);
  return original && workers.run(queueToCheck(original.length), deriveStored, original, receipt);
}

/** An earlier release did not mark what passed through a lowered rule. The mark must outlast that setting. */
function unrecordedDeviations({ head, receipt }: IndexRecord<Receipt>): Annotation[] {
  const annotations = annotationsIn(receipt.categories);
  if (
    annotations.some(
      ({ admission, corrects }) => (admission?.envelope ? admission.deviant : admission) ?? corrects,
    )
  )
    return [];
  // Only a document that reuses an identifier has the bare hash of its content in its receipt.
  const isReuse = receipt.content !== receipt.sha256 && /^[\da-f]{64}$/.test(receipt.content);
  const deviant = {
    ...head.admission?.deviant,
    ...(isReuse && { [identityRules['document-id-reused'].id]: 1 }),
  };
  return Object.keys(deviant).length > 0 ? [{ admission: { deviant } }] : [];
}

/**
 * Replaces all that is derived from one document, in one write with its annotations. Undefined if nothing was written,
 * because the document has been erased or because of `unless`.
 */
export async function reindexDocument(
  deps: MailboxDeps,
  stored: Receipt,
  changes: Changes = {},
): Promise<Derived | undefined> {
  const { annotations = [], review, audit, unless } = changes;
  if (unless?.(annotationsIn(stored.categories))) return undefined;
  const receipt = { ...stored, categories: annotated(stored.categories, annotations) };
  const derived = await deriveAgain(deps, receipt);
  if (!derived) return undefined;
  const record = new IndexRecord(receipt, derived.card);
  const more = [...unrecordedDeviations(record), ...((await review?.(record)) ?? [])];
  if (more.length > 0)
    return reindexDocument(deps, stored, {
      ...changes,
      annotations: [...annotations, ...more],
      review: undefined,
    });
  const draft = audit && { ...audit, documents: [], patients: record.head.patients };
  if (await deps.store.rederive(receipt.id, derived, receipt.categories, draft)) return derived;

  // It has been erased or annotated meanwhile.
  const now = await receiptOf(deps, receipt.id);
  return now && reindexDocument(deps, now, changes);
}

/** Adds annotations to a stored document's receipt. It writes nothing if the receipt has them all. */
export async function annotate(
  deps: MailboxDeps,
  id: string,
  annotations: readonly Annotation[],
): Promise<void> {
  const receipt = annotations.length > 0 ? await receiptOf(deps, id) : undefined;
  if (receipt && annotated(receipt.categories, annotations).length > receipt.categories.length)
    await reindexDocument(deps, receipt, { annotations });
}
