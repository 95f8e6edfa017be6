import { withDocument } from '../audit-chain.js';
import { isDamage, StoreError } from '../errors.js';
import { auditOfRepair, rebuiltReceipt } from '../repair.js';
import type { Arrival, Committed, Held, Receipt } from '../store.js';
import { lockDocuments, replaceDerived } from './changes.js';
import type { Connection, Queries } from './connection.js';
import type { PgDatabase } from './database.js';
import { RECEIPT, selectOriginal, selectReceipts } from './documents.js';
import { lockIdentities } from './locks.js';
import { byteaArray } from './values.js';
import { allowForSize, chunksOf, WriteTransaction } from './write-transaction.js';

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

type Identified = Pick<Receipt, 'identity' | 'content'>;

const findHolders = (queries: Queries, receipts: readonly Identified[]) =>
  queries.rows<Pick<Receipt, 'identity' | 'content' | 'id'>>(HOLDERS, [
    receipts.map(({ identity }) => identity),
    receipts.map(({ content }) => content),
  ]);

/** Receipts by identity, then by content. */
type Holders = Map<string, Map<string, Receipt>>;

function hold(holders: Holders, receipt: Receipt): void {
  const held = holders.get(receipt.identity) ?? new Map<string, Receipt>();
  holders.set(receipt.identity, held.set(receipt.content, receipt));
}

/** Reads the holders of these identities. One whose record is damaged gives an error in its place. */
async function holdersOf(queries: Queries, receipts: readonly Identified[]) {
  const holders: Holders = new Map();
  const damaged = new Map<string, StoreError>();
  const found = await findHolders(queries, receipts);
  const held = await selectReceipts(
    queries,
    found.map(({ id }) => id),
  );
  for (const { identity, content, id } of found) {
    const receipt = held.get(id);
    if (receipt?.identity === identity && receipt.content === content) hold(holders, receipt);
    else
      damaged.set(identity, new StoreError('damaged', `The record of document ${id} is missing or changed.`));
  }
  return { holders, damaged };
}

function takenFor(
  { receipt, allowReuse }: { receipt: Identified; allowReuse: boolean },
  holders: Holders,
): Held | undefined {
  const held = holders.get(receipt.identity);
  const same = held?.get(receipt.content);
  if (same) return { outcome: 'repeat', receipt: same };
  const [other] = allowReuse ? [] : (held?.values() ?? []);
  return other && { outcome: 'conflict', receipt: other };
}

function addArrival(arrival: Arrival, holders: Holders, transaction: WriteTransaction): Committed {
  const reused = holders.has(arrival.receipt.identity);
  const { id, at } = transaction.newId();
  const receipt = { ...arrival.receipt, id, arrived: at };
  hold(holders, receipt);
  transaction.batch.addDocument(receipt, arrival.body, arrival.derived);
  if (arrival.audit) transaction.audit(withDocument(arrival.audit, id));
  return { outcome: 'stored', receipt, reused };
}

/**
 * Stores a group of arrivals in one transaction. It commits even if all are repeats: after a commit whose outcome was
 * unknown, the first copy may be on this host alone, and the answer must wait for the standby. A damaged holder gives
 * an error as that arrival's result, so that it fails no other. With `allOrNone`, one that is not stored keeps out
 * all, and the result is empty.
 */
export function commitGroup(
  database: PgDatabase,
  arrivals: readonly Arrival[],
  allOrNone = false,
): Promise<(Committed | StoreError)[]> {
  const receipts = arrivals.map(({ receipt }) => receipt);
  async function write(connection: Connection) {
    const { holders, damaged } = await holdersOf(connection, receipts);
    const obstacleTo = (each: Arrival) => damaged.get(each.receipt.identity) ?? takenFor(each, holders);
    const transaction = await WriteTransaction.start(connection, { ids: 2 * arrivals.length, inOrder: true });
    const results =
      allOrNone && arrivals.some(obstacleTo)
        ? []
        : arrivals.map((each) => obstacleTo(each) ?? addArrival(each, holders, transaction));
    await transaction.commit();
    return results;
  }
  return database.write(write, lockIdentities(receipts.map(({ identity }) => identity)));
}

export async function selectHolder(queries: Queries, receipt: Identified): Promise<Held | undefined> {
  const { holders, damaged } = await holdersOf(queries, [receipt]);
  // Without a lock, the two reads also disagree if the holder is erased between them.
  if (damaged.size > 0 && (await findHolders(queries, [receipt])).length > 0)
    throw damaged.get(receipt.identity)!;
  return takenFor({ receipt, allowReuse: false }, holders);
}

const FACTS = RECEIPT.split(', ').slice(1);

const PUT_RECEIPT = `
  INSERT INTO documents (${RECEIPT}, basis, card, keys, ranks)
  SELECT ${RECEIPT}, '', '{}', '{}', '[]' FROM json_populate_record(NULL::documents, $1)
  ON CONFLICT (id) DO UPDATE SET ${FACTS.map((name) => `${name} = excluded.${name}`).join()}`;

const PUT_BODY = `
  INSERT INTO bodies SELECT $1, chunk - 1, bytes FROM unnest($2::bytea[]) WITH ORDINALITY t(bytes, chunk)`;

/** Finds the document that this arrival repeats, if it is damaged. Rejects if the arrival cannot repair it. */
async function findDamage(queries: Queries, arrival: Arrival) {
  const { identity, content, sha256, size } = arrival.receipt;
  const [holder] = await findHolders(queries, [arrival.receipt]);
  if (!holder) return undefined;
  const { id } = holder;
  const held = (await selectReceipts(queries, [id])).get(id);
  const sameContent = holder.content === content;
  const sameBytes = holder.content === sha256 || held?.sha256 === sha256;
  if (!sameContent && !sameBytes) return undefined;

  const agrees = held?.identity === identity && held.content === holder.content;
  if (!agrees || (sameBytes && (held.sha256 !== sha256 || held.size !== size))) {
    return { id, receipt: { ...rebuiltReceipt(arrival, id), content: holder.content } };
  }
  try {
    await selectOriginal(queries, id);
    return undefined;
  } catch (error) {
    if (isDamage(error) && sameBytes) return { id, receipt: undefined };
    throw error;
  }
}

/** Repairs the document that this arrival repeats, if that is damaged, and then gives its id. */
export async function repairRows(database: PgDatabase, arrival: Arrival): Promise<string | undefined> {
  // Nearly every repeat is of a sound document, and needs no lock.
  if (!(await findDamage(database, arrival))) return undefined;
  const { body, derived } = arrival;
  return database.write(
    async (connection) => {
      await allowForSize(connection, derived.keys.length, body.length);
      const damage = await findDamage(connection, arrival);
      if (damage) {
        const { id, receipt } = damage;
        await lockDocuments(connection, [id]);
        await connection.rows('DELETE FROM bodies WHERE id = $1', [id]);
        await connection.rows(PUT_BODY, [id, byteaArray(chunksOf(body))]);
        if (receipt) {
          await connection.rows(PUT_RECEIPT, [JSON.stringify(receipt)]);
          await replaceDerived(connection, receipt, derived);
        }
      }
      const transaction = await WriteTransaction.start(connection, { ids: 1, inOrder: false });
      if (damage) transaction.audit(auditOfRepair(arrival, damage.id));
      await transaction.commit();
      return damage?.id;
    },
    lockIdentities([arrival.receipt.identity]),
  );
}
