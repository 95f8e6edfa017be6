import type { Derived, Receipt } from '../../store/store.js';
import type { Context } from '../context.js';
import { laneToCheck } from '../work/threads.js';

/** Replaces all that is derived from one document. Undefined if it has been erased meanwhile. */
export async function rederive({ store, threads }: Context, receipt: Receipt): Promise<Derived | undefined> {
  const original = await store.original(receipt.id);
  if (!original) return undefined;
  const derived = await threads.run(laneToCheck(receipt.size), 'rederive', original, receipt);
  await store.rederive(receipt.id, derived);
  return derived;
}
