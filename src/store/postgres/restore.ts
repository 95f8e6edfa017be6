import { idFloor } from '../ids.js';
import { NOT_DERIVED, type Restored } from '../snapshot.js';
import type { Tombstone } from '../store.js';
import type { Connection } from './connection.js';
import type { Database } from './database.js';
import { lockIdentities } from './locks.js';
import { Turn } from './turn.js';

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

/** Last in its millisecond: a reader with a cursor from the old store may see it twice, but cannot miss it. */
const cursorOf = ({ id, erased }: Tombstone) => `${idFloor(erased)}ffff${id}`;

export function restore(database: Database, items: readonly Restored[]): Promise<void> {
  const records = items.filter((item): item is Identified => !('head' in item));
  const identities = records.flatMap((item) => ('receipt' in item ? item.receipt.identity : []));
  const cursors = records.map((item) => ('tombstone' in item ? cursorOf(item.tombstone) : idOf(item)));

  async function write(connection: Connection): Promise<void> {
    const rows = await connection.rows<{ name: string }>(PRESENT, [records.map(idOf)]);
    const present = new Set(rows.map(({ name }) => name));
    for (const item of items) {
      if ('head' in item)
        await connection.rows(PUT_HEAD, [item.head.chain, item.head.length, item.head.hash]);
    }
    const turn = await Turn.take(connection, { ids: 0, inOrder: true, past: cursors.sort().at(-1) });
    for (const item of records) {
      const name = `${'audit' in item ? 'audit' : 'document'} ${idOf(item)}`;
      if (present.has(name)) continue;
      present.add(name);
      if ('audit' in item) {
        turn.draft.putAudit(item.audit);
      } else if ('receipt' in item) {
        turn.draft.file(item.receipt, item.body, NOT_DERIVED);
      } else {
        turn.draft.announce(item.tombstone);
        turn.draft.bury(item.tombstone, cursorOf(item.tombstone));
      }
    }
    await turn.commit();
  }
  return database.write(write, lockIdentities(identities));
}
