import type { Annotation } from '../../search/index-record/annotations.js';
import { IndexRecord } from '../../search/index-record/index-record.js';
import type { Derived, Receipt } from '../../store/store.js';
import type { MailboxDeps } from '../context.js';
import { annotated } from '../workers/categories.js';
import { queueToCheck } from '../workers/pool.js';

/** Gives what must be noted of a document before it is stored in this form. */
export type Review = (card: IndexRecord<Receipt>) => Promise<Annotation[]>;

async function receiptOf({ store }: MailboxDeps, id: string): Promise<Receipt | undefined> {
  const [filed] = await store.lookUp([id]);
  return filed && 'receipt' in filed ? filed.receipt : undefined;
}

/** It stores nothing. Undefined if the document has been erased. */
export async function deriveAgain(
  { store, threads }: MailboxDeps,
  receipt: Receipt,
): Promise<Derived | undefined> {
  const original = await store.original(receipt.id);
  return original && threads.run(queueToCheck(receipt.size), 'rederive', original, receipt);
}

/** Replaces all that is derived from one document, in one write with its annotations. Undefined if it has been erased. */
export async function rederive(
  context: MailboxDeps,
  stored: Receipt,
  { annotations = [], review }: { annotations?: readonly Annotation[]; review?: Review | undefined } = {},
): Promise<Derived | undefined> {
  const receipt = { ...stored, categories: annotated(stored.categories, annotations) };
  const derived = await deriveAgain(context, receipt);
  if (!derived) return undefined;
  const more = (await review?.(new IndexRecord(receipt, derived.card))) ?? [];
  if (more.length > 0) return rederive(context, stored, { annotations: [...annotations, ...more] });
  if (await context.store.rederive(receipt.id, derived, receipt.categories)) return derived;

  // It has been erased or annotated meanwhile.
  const now = await receiptOf(context, receipt.id);
  return now && rederive(context, now, { annotations, review });
}

/** Adds to what is known of a stored document. It writes nothing if all of it is known. */
export async function annotate(
  context: MailboxDeps,
  id: string,
  annotations: readonly Annotation[],
): Promise<void> {
  const receipt = annotations.length > 0 ? await receiptOf(context, id) : undefined;
  if (receipt && annotated(receipt.categories, annotations).length > receipt.categories.length)
    await rederive(context, receipt, { annotations });
}
