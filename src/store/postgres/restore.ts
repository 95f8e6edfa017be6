import { restoredCursor } from '../ids.js';
import { NOT_DERIVED, type Restored } from '../store.js';
import type { Connection } from './connection.js';
import type { PgDatabase } from './database.js';
import { lockIdentities } from './locks.js';
import { WriteTransaction } from './write-transaction.js';

const PRESENT = `
  SELECT 'document ' || id AS name FROM documents WHERE id = ANY($1::text[])
  UNION ALL SELECT 'document ' || id FROM tombstones WHERE id = ANY($1::text[])
  UNION ALL SELECT 'audit ' || id FROM audit WHERE id = ANY($1::text[])`;

const PUT_HEAD = `
  INSERT INTO chains AS c (chain, length, hash, imported) VALUES ($1, $2, $3, true)
  ON CONFLICT (chain) DO UPDATE SET length = $2, hash = $3 WHERE c.length < $2`;

type Identified = Exclude<Restored, { head: unknown }>;

const idOf = (item: Identified) =>
  ('audit' in item ? item.audit : 'receipt' in item ? item.receipt : item.tombstone).id;

export function restoreRows(database: PgDatabase, items: readonly Restored[]): Promise<void> {
  const records = items.filter((item): item is Identified => !('head' in item));
  const identities = records.flatMap((item) => ('receipt' in item ? item.receipt.identity : []));
  const cursors = records.map((item) => ('tombstone' in item ? restoredCursor(item.tombstone) : idOf(item)));

  async function write(connection: Connection): Promise<void> {
    const rows = await connection.rows<{ name: string }>(PRESENT, [records.map(idOf)]);
    const present = new Set(rows.map(({ name }) => name));
    for (const item of items) {
      if ('head' in item)
        await connection.rows(PUT_HEAD, [item.head.chain, item.head.length, item.head.hash]);
    }
    const transaction = await WriteTransaction.start(connection, {
      ids: 0,
      inOrder: true,
      past: cursors.sort().at(-1),
    });
    for (const item of records) {
      const name = `${'audit' in item ? 'audit' : 'document'} ${idOf(item)}`;
      if (present.has(name)) continue;
      present.add(name);
      if ('audit' in item) {
        transaction.batch.addAudit(item.audit);
      } else if ('receipt' in item) {
        transaction.batch.addDocument(item.receipt, item.body, NOT_DERIVED);
      } else {
        transaction.batch.addArrivalEvent(item.tombstone);
        transaction.batch.addTombstone(item.tombstone, restoredCursor(item.tombstone));
      }
    }
    await transaction.commit();
  }
  return database.write(write, lockIdentities(identities));
}
