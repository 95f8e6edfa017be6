import { randomUUID } from 'node:crypto';
import type { AlarmStorage } from '../alarm.js';
import type { KeyValueStore, NameRange } from '../store.js';
import type { Queries } from './connection.js';
import type { PgDatabase } from './database.js';
import { rowLimit } from './values.js';

export interface KeyValue {
  namespace: string;
  name: string;
  value: string;
}

/** Rows are locked in the order of their keys, here and in pruning, so that servers cannot deadlock. */
const PUT = `
  INSERT INTO notes SELECT * FROM unnest($1::text[], $2::text[], $3::text[]) note(shelf, name, value)
  ORDER BY shelf COLLATE "C", name COLLATE "C" ON CONFLICT (shelf, name) DO UPDATE SET value = excluded.value`;

export function upsertValues(database: PgDatabase, rows: readonly KeyValue[]): Promise<void> {
  const latest = [...new Map(rows.map((row) => [JSON.stringify([row.namespace, row.name]), row])).values()];
  const columns = (['namespace', 'name', 'value'] as const).map((column) => latest.map((row) => row[column]));
  return database.write(async (connection) => {
    await connection.rows(PUT, columns);
    await connection.commit();
  });
}

export async function selectValue(queries: Queries, namespace: string, name: string) {
  const text = 'SELECT value FROM notes WHERE shelf = $1 AND name = $2';
  const [row] = await queries.rows<KeyValue>(text, [namespace, name]);
  return row?.value;
}

export function selectValues(
  queries: Queries,
  namespace: string,
  { above, below, reverse, limit }: NameRange,
): ReturnType<KeyValueStore['list']> {
  const values = [namespace, rowLimit(limit)];
  const conditions = ['shelf = $1'];
  if (above !== undefined) conditions.push(`name > $${values.push(above)}`);
  if (below !== undefined) conditions.push(`name < $${values.push(below)}`);
  return queries.rows(
    `SELECT name, value FROM notes WHERE ${conditions.join(' AND ')} ORDER BY name ${reverse ? 'DESC' : 'ASC'} LIMIT $2`,
    values,
  );
}

/** Each report has a row, so that servers do not overwrite each other's. The names sort by time. */
export const alarmRows = (database: PgDatabase): AlarmStorage => ({
  read: async () => (await selectValues(database, 'damage', { limit: Infinity })).map(({ value }) => value),
  add: (value) =>
    upsertValues(database, [{ namespace: 'damage', name: `${Date.now()} ${randomUUID()}`, value }]),
  clear: () => deleteValues(database, 'damage', '~'),
});

export function deleteValues(
  database: PgDatabase,
  namespace: string,
  below: string,
  from = '',
): Promise<void> {
  return database.write(async (connection) => {
    await connection.rows('DELETE FROM notes WHERE shelf = $1 AND name < $2 AND name >= $3', [
      namespace,
      below,
      from,
    ]);
    await connection.commit();
  });
}
