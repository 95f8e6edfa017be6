import { acknowledgementIn } from '../../search/own-tags.js';
import { isDamage } from '../../store/errors.js';
import { isId } from '../../store/ids.js';
import { movedEntriesOf } from '../local-ids.js';
import { reindexDocument } from '../reindex/document.js';
import { type StoreView, unrestrictedView } from '../store-view.js';
import type { AcknowledgeOutcome, AuditContext } from '../types.js';
import { needsUpgrade } from '../workers/context.js';

/** Each document is derived again from its original, and this many leave room for intake. */
const AT_ONCE = 4;

async function acknowledgeOne(
  view: StoreView,
  id: string,
  audit?: AuditContext,
): Promise<AcknowledgeOutcome> {
  const { deps, viewer } = view;
  async function lookUp() {
    const [found] = isId(id) ? await deps.store.lookUp([id]) : [];
    return found && 'receipt' in found && view.sees(found.receipt) ? found : undefined;
  }
  try {
    const stored = await lookUp();
    if (!stored) return 'missing';
    const written = await reindexDocument(deps, stored.receipt, {
      annotations: [{ acknowledged: { by: viewer.name, at: Date.now() } }],
      audit,
      unless: (annotations) => acknowledgementIn(annotations) !== undefined,
      // The new record takes the document out of the upgrade, so its local ids must be settled as they would be there.
      review: needsUpgrade(stored.basis)
        ? (record) => movedEntriesOf(unrestrictedView(deps), record, true)
        : undefined,
    });
    if (written) return 'acknowledged';
    return (await lookUp()) ? 'already' : 'missing';
  } catch (error) {
    if (isDamage(error)) return 'damaged';
    throw error;
  }
}

/** Gives an outcome for each id. Of two readers who acknowledge a document at once, the store takes the first. */
export async function acknowledge(
  view: StoreView,
  ids: readonly string[],
  audit?: AuditContext,
): Promise<AcknowledgeOutcome[]> {
  const outcomes: AcknowledgeOutcome[] = [];
  for (let at = 0; at < ids.length; at += AT_ONCE) {
    const batch = ids.slice(at, at + AT_ONCE).map((id) => acknowledgeOne(view, id, audit));
    // No write may still be under way when a failure is reported.
    await Promise.allSettled(batch);
    outcomes.push(...(await Promise.all(batch)));
  }
  return outcomes;
}
