import type { MailboxDeps } from './deps.js';
import { check, type Delivery, marksOf, PendingDocument } from './pending-document.js';
import { receiveSubmission } from './submission.js';
import type { IntakeResult } from './types.js';

/** Checks a document, or those in an envelope, and stores what its sender's policy admits. */
export async function receive(deps: MailboxDeps, delivery: Delivery): Promise<IntakeResult> {
  const { validation, accepted, patients, unwrapped } = await check(deps, delivery, marksOf(delivery));
  if (unwrapped) return receiveSubmission(deps, delivery, validation, unwrapped);
  if (!accepted) return { outcome: 'refused', validation, patients };
  const pending = new PendingDocument(deps, delivery, validation, accepted);
  return deps.locks.holding(await pending.locks(), async () => {
    const refusal =
      (await pending.compare()) ?? (await pending.commit((arrival) => deps.store.commit(arrival)));
    return refusal ?? pending.finish();
  });
}
