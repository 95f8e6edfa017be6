import type { Plan } from '../../search/plan.js';
import { StoreError } from '../../store/errors.js';
import type { Context } from '../context.js';
import { rederive } from './rederive.js';

export interface PassOptions {
  /** Also those that were derived under today's basis. */
  all: boolean;
  /** How many documents are worked on at once. */
  width: number;
  /** Called after each group of documents. The pass ends early if it returns false. */
  proceed(done: number): boolean;
}

export interface PassResult {
  documents: number;
  failed: string[];
  finished: boolean;
}

/** Derives the documents of a plan again, newest first. One that fails keeps what it had, and is named. */
export async function runPass(context: Context, plan: Plan, options: PassOptions): Promise<PassResult> {
  const { store, workshop } = context;
  const result: PassResult = { documents: 0, failed: [], finished: false };

  async function renew(id: string): Promise<void> {
    try {
      const [filed] = await store.lookUp([id]);
      if (!filed || !('receipt' in filed) || (!options.all && filed.basis === workshop.basis)) return;
      if (await rederive(context, filed.receipt)) result.documents++;
    } catch (error) {
      if (error instanceof StoreError && error.code !== 'damaged') throw error;
      result.failed.push(id);
    }
  }

  for (let after: string | undefined; ;) {
    const ids = await store.scan(plan, { newestFirst: true, after, limit: 256 });
    if (ids.length === 0) return { ...result, finished: true };
    for (let at = 0; at < ids.length; at += options.width) {
      const settled = await Promise.allSettled(ids.slice(at, at + options.width).map(renew));
      const outage = settled.find((each) => each.status === 'rejected');
      if (outage) throw outage.reason;
      if (!options.proceed(result.documents + result.failed.length)) return result;
    }
    after = ids.at(-1);
  }
}
