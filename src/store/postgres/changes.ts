/* Erases or rederives a stored document. Each locks the document's row until it commits. */
import { withDocument } from '../audit-chain.js';
import {
  type AuditDraft,
  beginsWith,
  type Categories,
  type Derived,
  type Receipt,
  type Tombstone,
  tombstoneOf,
} from '../store.js';
import type { Connection } from './connection.js';
import type { PgDatabase } from './database.js';
import { selectReceipts, selectTombstones } from './documents.js';
import { lockIdentities } from './locks.js';
import { allowForSize, commitWithAudit, keyList, WriteTransaction } from './write-transaction.js';

const ranked = (field: string) =>
  `ARRAY(SELECT DISTINCT r->>'${field}' FROM old, json_array_elements(old.ranks) r)`;

/** Removes a document's ranks, and its postings under all keys but `$2`. */
const UNINDEX = {
  name: 'unindex',
  text: `
    WITH old AS (SELECT keys, ranks FROM documents WHERE id = $1),
      r AS (DELETE FROM ranks WHERE "group" = ANY(${ranked('group')}) AND rank = ANY(${ranked('rank')}) AND id = $1)
    DELETE FROM postings
    WHERE key = ANY(ARRAY(SELECT unnest(keys) FROM old EXCEPT SELECT string_to_table($2, ' '))) AND id = $1`,
};

/** It inserts every posting, not only the new ones, so that it also repairs an index that has lost some. */
const REINDEX = {
  name: 'reindex',
  text: `
    WITH p AS (INSERT INTO postings SELECT string_to_table($2, ' '), $1::text ON CONFLICT DO NOTHING),
      r AS (INSERT INTO ranks SELECT r->>'group', r->>'rank', $1 FROM json_array_elements($3) r ON CONFLICT DO NOTHING)
    UPDATE documents SET keys = string_to_array($2, ' '), ranks = $3, basis = $4, card = $5, categories = $6
    WHERE id = $1`,
};

const REMOVE = `
  WITH b AS (DELETE FROM bodies WHERE id = $1),
    i AS (DELETE FROM identities WHERE identity = $2 AND content = $3 AND id = $1)
  DELETE FROM documents WHERE id = $1`;

/** Gives the ids that are still documents, with the number of their keys. */
export async function lockDocuments(
  connection: Connection,
  ids: readonly string[],
): Promise<Map<string, number>> {
  const rows = await connection.rows<{ id: string; keys: number }>(
    'SELECT id, cardinality(keys) AS keys FROM documents WHERE id = ANY($1::text[]) ORDER BY id FOR UPDATE',
    [ids],
  );
  return new Map(rows.map(({ id, keys }) => [id, keys]));
}

export async function eraseRows(
  database: PgDatabase,
  id: string,
  audit?: AuditDraft,
): Promise<Tombstone | undefined> {
  const receipt = (await selectReceipts(database, [id])).get(id);

  async function write(connection: Connection): Promise<Tombstone | undefined> {
    const keys = receipt && (await lockDocuments(connection, [id])).get(id);
    const live = keys === undefined ? undefined : receipt;
    if (live) {
      await allowForSize(connection, keys!, live.size);
      await connection.rows(UNINDEX, [id, '']);
      await connection.rows(REMOVE, [id, live.identity, live.content]);
    }
    let [tombstone] = live ? [] : await selectTombstones(connection, [id]);
    // Also for a second erasure, which must not be answered before the standby has the first.
    const transaction = await WriteTransaction.start(connection, { ids: 2, inOrder: live !== undefined });
    if (live) {
      const event = transaction.newId();
      tombstone = tombstoneOf(live, event.at);
      transaction.batch.addTombstone(tombstone, event.id);
      transaction.batch.counts.documents--;
    }
    if (tombstone && audit) transaction.audit(withDocument(audit, id));
    await transaction.commit();
    return tombstone;
  }
  return database.write(write, lockIdentities(receipt ? [receipt.identity] : []));
}

export async function replaceDerived(
  connection: Connection,
  { id, categories }: Pick<Receipt, 'id' | 'categories'>,
  derived: Derived,
): Promise<void> {
  const list = keyList(derived.keys);
  const [ranks, tags] = [JSON.stringify(derived.ranks), JSON.stringify(categories)];
  await connection.rows(UNINDEX, [id, list]);
  await connection.rows(REINDEX, [id, list, ranks, derived.basis, derived.card, tags]);
}

export interface Rederived {
  id: string;
  derived: Derived;
  categories: Categories | undefined;
  audit: AuditDraft | undefined;
}

export function rederiveRows(database: PgDatabase, changes: readonly Rederived[]): Promise<boolean[]> {
  return database.write(async (connection) => {
    const live = await lockDocuments(
      connection,
      changes.map(({ id }) => id),
    );
    const keys = changes.reduce((sum, { id, derived }) => sum + derived.keys.length + (live.get(id) ?? 0), 0);
    await allowForSize(connection, keys, 0);
    const receipts = await selectReceipts(connection, [...live.keys()]);
    const done: boolean[] = [];
    const drafts: AuditDraft[] = [];
    for (const { id, derived, categories, audit } of changes) {
      const receipt = receipts.get(id);
      done.push(receipt !== undefined && beginsWith(categories ?? receipt.categories, receipt.categories));
      if (!receipt || !done.at(-1)) continue;
      receipt.categories = categories ?? receipt.categories;
      await replaceDerived(connection, receipt, derived);
      if (audit) drafts.push(withDocument(audit, id));
    }
    if (drafts.length === 0) await connection.commit();
    else await commitWithAudit(connection, drafts, false);
    return done;
  });
}
