import { withDocument } from '../audit-chain.js';
import { StoreError } from '../errors.js';
import type { Arrival, Committed, Receipt } from '../store.js';
import type { Connection, Queries } from './connection.js';
import type { Database } from './database.js';
import { readReceipts } from './documents.js';
import { lockIdentities } from './locks.js';
import { Turn } from './turn.js';

/** For each arrival: the document with its identity and content, else any with its identity. */
const HOLDERS = {
  name: 'holders',
  text: `
    SELECT sent.identity, held.content, held.id
    FROM unnest($1::text[], $2::text[]) sent(identity, content), LATERAL (
      (SELECT content, id FROM identities WHERE identity = sent.identity AND content = sent.content)
      UNION ALL (SELECT content, id FROM identities WHERE identity = sent.identity ORDER BY content LIMIT 1)
      LIMIT 1) held`,
};

export const findHolders = (queries: Queries, arrivals: readonly Arrival[]) =>
  queries.rows<Pick<Receipt, 'identity' | 'content' | 'id'>>(HOLDERS, [
    arrivals.map(({ receipt }) => receipt.identity),
    arrivals.map(({ receipt }) => receipt.content),
  ]);

/** Receipts by identity and then by content. */
type Holders = Map<string, Map<string, Receipt>>;

function hold(holders: Holders, receipt: Receipt): void {
  const held = holders.get(receipt.identity) ?? new Map<string, Receipt>();
  holders.set(receipt.identity, held.set(receipt.content, receipt));
}

function admit(arrival: Arrival, holders: Holders, turn: Turn): Committed {
  const held = holders.get(arrival.receipt.identity);
  const same = held?.get(arrival.receipt.content);
  if (same) return { outcome: 'repeat', receipt: same };
  const [other] = held?.values() ?? [];
  if (other && !arrival.allowReuse) return { outcome: 'conflict', receipt: other };

  const { id, at } = turn.newId();
  const receipt = { ...arrival.receipt, id, arrived: at };
  hold(holders, receipt);
  turn.draft.file(receipt, arrival.body, arrival.derived);
  if (arrival.audit) turn.audit(withDocument(arrival.audit, id));
  return { outcome: 'stored', receipt, reused: other !== undefined };
}

/**
 * One transaction for all. It commits even if all are repeats: after a commit whose outcome was unknown,
 * the first copy may be on this host alone, and the answer has to wait until the standby has it.
 * A damaged holder is that arrival's result, so that it fails no other.
 */
export function admitAll(
  database: Database,
  arrivals: readonly Arrival[],
): Promise<(Committed | StoreError)[]> {
  async function write(connection: Connection) {
    const holders: Holders = new Map();
    const damaged = new Map<string, StoreError>();
    const found = await findHolders(connection, arrivals);
    const receipts = await readReceipts(
      connection,
      found.map(({ id }) => id),
    );
    for (const { identity, content, id } of found) {
      const receipt = receipts.get(id);
      if (receipt?.identity === identity && receipt.content === content) hold(holders, receipt);
      else
        damaged.set(
          identity,
          new StoreError('damaged', `The record of document ${id} is missing or changed.`),
        );
    }
    const turn = await Turn.take(connection, { ids: 2 * arrivals.length, inOrder: true });
    const results = arrivals.map((each) => damaged.get(each.receipt.identity) ?? admit(each, holders, turn));
    await turn.commit();
    return results;
  }
  return database.write(write, lockIdentities(arrivals.map(({ receipt }) => receipt.identity)));
}
