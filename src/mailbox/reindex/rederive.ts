import type { Annotation } from '../../search/card/annotations.js';
import { Card } from '../../search/card/card.js';
import type { Derived, Receipt } from '../../store/store.js';
import type { Context } from '../context.js';
import { annotated } from '../work/categories.js';
import { laneToCheck } from '../work/threads.js';

/** Gives what must be noted of a document before it is stored in this form. */
export type Review = (card: Card<Receipt>) => Promise<Annotation[]>;

async function receiptOf({ store }: Context, id: string): Promise<Receipt | undefined> {
  const [filed] = await store.lookUp([id]);
  return filed && 'receipt' in filed ? filed.receipt : undefined;
}

/** It stores nothing. Undefined if the document has been erased. */
export async function deriveAgain(
  { store, threads }: Context,
  receipt: Receipt,
): Promise<Derived | undefined> {
  const original = await store.original(receipt.id);
  return original && threads.run(laneToCheck(receipt.size), 'rederive', original, receipt);
}

/** Replaces all that is derived from one document, in one write with its annotations. Undefined if it has been erased. */
export async function rederive(
  context: Context,
  stored: Receipt,
  { annotations = [], review }: { annotations?: readonly Annotation[]; review?: Review | undefined } = {},
): Promise<Derived | undefined> {
  const receipt = { ...stored, categories: annotated(stored.categories, annotations) };
  const derived = await deriveAgain(context, receipt);
  if (!derived) return undefined;
  const more = (await review?.(new Card(receipt, derived.card))) ?? [];
  if (more.length > 0) return rederive(context, stored, { annotations: [...annotations, ...more] });
  if (await context.store.rederive(receipt.id, derived, receipt.categories)) return derived;

  // It has been erased or annotated meanwhile.
  const now = await receiptOf(context, receipt.id);
  return now && rederive(context, now, { annotations, review });
}

/** Adds to what is known of a stored document. It writes nothing if all of it is known. */
export async function annotate(
  context: Context,
  id: string,
  annotations: readonly Annotation[],
): Promise<void> {
  const receipt = annotations.length > 0 ? await receiptOf(context, id) : undefined;
  if (receipt && annotated(receipt.categories, annotations).length > receipt.categories.length)
    await rederive(context, receipt, { annotations });
}
