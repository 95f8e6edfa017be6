import type { Plan } from '../../search/plan.js';
import { StoreError } from '../../store/errors.js';
import type { MailboxDeps } from '../context.js';
import { movesOf } from '../local-ids.js';
import { unrestrictedView } from '../view.js';
import { needsUpgrade } from '../workers/context.js';
import { backlogOf } from './backlog.js';
import { rederive, type Review } from './rederive.js';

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

/** Derives the documents of a plan again. One that fails keeps what it had, and is named. */
export async function runPass(context: MailboxDeps, plan: Plan, options: PassOptions): Promise<PassResult> {
  const { store, workshop } = context;
  const result: PassResult = { documents: 0, failed: [], finished: false };

  async function renew(id: string, earlier: readonly Promise<void>[]): Promise<void> {
    const review: Review = async (card) => {
      await Promise.allSettled(earlier);
      return movesOf(unrestrictedView(context), card, true);
    };
    try {
      const [filed] = await store.lookUp([id]);
      if (!filed || !('receipt' in filed) || (!options.all && filed.basis === workshop.basis)) return;
      if (await rederive(context, filed.receipt, needsUpgrade(filed.basis) ? { review } : {}))
        result.documents++;
    } catch (error) {
      if (error instanceof StoreError && error.code !== 'damaged') throw error;
      result.failed.push(id);
    }
  }

  // The newest are wanted soonest, but the ids of a document that is not settled yet rest on those before it.
  const newestFirst = (await backlogOf(store, needsUpgrade)) === undefined;
  for (let after: string | undefined; ;) {
    const ids = await store.scan(plan, { newestFirst, after, limit: 256 });
    if (ids.length === 0) return { ...result, finished: true };
    for (let at = 0; at < ids.length; at += options.width) {
      const renewing: Promise<void>[] = [];
      for (const id of ids.slice(at, at + options.width)) renewing.push(renew(id, [...renewing]));
      const outage = (await Promise.allSettled(renewing)).find((each) => each.status === 'rejected');
      if (outage) throw outage.reason;
      if (!options.proceed(result.documents + result.failed.length)) return result;
    }
    after = ids.at(-1);
  }
}
