import type { Plan } from '../../search/plan.js';
import { StoreError } from '../../store/errors.js';
import type { MailboxDeps } from '../deps.js';
import { movedEntriesOf } from '../local-ids.js';
import { unrestrictedView } from '../store-view.js';
import { needsUpgrade } from '../workers/context.js';
import { backlogOf } from './backlog.js';
import { type FindAnnotations, reindexDocument } from './document.js';

export interface PassOptions {
  /** Whether to include documents that already have the current index version. */
  all: boolean;
  /** How many documents are worked on at once. */
  concurrency: number;
  /** Called after each group of documents. The pass ends early if it returns false. */
  proceed(done: number): boolean;
}

export interface PassResult {
  documents: number;
  failed: string[];
  finished: boolean;
}

/** Derives the documents of a plan again. A document that fails keeps its index record, and is listed in the result. */
export async function runPass(deps: MailboxDeps, plan: Plan, options: PassOptions): Promise<PassResult> {
  const { store } = deps;
  const result: PassResult = { documents: 0, failed: [], finished: false };

  async function renew(id: string, earlier: readonly Promise<void>[]): Promise<void> {
    const review: FindAnnotations = async (record) => {
      await Promise.allSettled(earlier);
      return movedEntriesOf(unrestrictedView(deps), record, true);
    };
    try {
      const [stored] = await store.lookUp([id]);
      if (!stored || !('receipt' in stored) || (!options.all && stored.basis === deps.indexVersion)) return;
      if (await reindexDocument(deps, stored.receipt, needsUpgrade(stored.basis) ? { review } : {}))
        result.documents++;
    } catch (error) {
      if (error instanceof StoreError && error.code !== 'damaged') throw error;
      result.failed.push(id);
    }
  }

  // The newest are wanted soonest, but in an upgrade a document's local ids depend on the documents before it.
  const newestFirst = (await backlogOf(store, needsUpgrade)) === undefined;
  for (let after: string | undefined; ;) {
    const ids = await store.scan(plan, { newestFirst, after, limit: 256 });
    if (ids.length === 0) return { ...result, finished: true };
    for (let at = 0; at < ids.length; at += options.concurrency) {
      const renewing: Promise<void>[] = [];
      for (const id of ids.slice(at, at + options.concurrency)) renewing.push(renew(id, [...renewing]));
      const outage = (await Promise.allSettled(renewing)).find((each) => each.status === 'rejected');
      if (outage) throw outage.reason;
      if (!options.proceed(result.documents + result.failed.length)) return result;
    }
    after = ids.at(-1);
  }
}
