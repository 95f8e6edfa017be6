import { randomUUID } from 'node:crypto';
import type { AlarmStorage } from '../alarm.js';
import type { KeyValueStore } from '../store.js';
import type { Queries } from './connection.js';
import type { Database } from './database.js';
import { rowLimit } from './values.js';

export interface Note {
  shelf: string;
  name: string;
  value: string;
}

/** Rows are locked in the order of their keys, here and in pruning, so that servers cannot deadlock. */
const PUT = `
  INSERT INTO notes SELECT * FROM unnest($1::text[], $2::text[], $3::text[]) note(shelf, name, value)
  ORDER BY shelf COLLATE "C", name COLLATE "C" ON CONFLICT (shelf, name) DO UPDATE SET value = excluded.value`;

export function putNotes(database: Database, notes: readonly Note[]): Promise<void> {
  const latest = [...new Map(notes.map((note) => [JSON.stringify([note.shelf, note.name]), note])).values()];
  const columns = (['shelf', 'name', 'value'] as const).map((column) => latest.map((note) => note[column]));
  return database.write(async (connection) => {
    await connection.rows(PUT, columns);
    await connection.commit();
  });
}

export async function readNote(queries: Queries, shelf: string, name: string): Promise<string | undefined> {
  const [note] = await queries.rows<Note>('SELECT value FROM notes WHERE shelf = $1 AND name = $2', [
    shelf,
    name,
  ]);
  return note?.value;
}

export function listNotes(
  queries: Queries,
  shelf: string,
  { above, below, reverse, limit }: Parameters<KeyValueStore['list']>[1],
): ReturnType<KeyValueStore['list']> {
  const values = [shelf, rowLimit(limit)];
  const conditions = ['shelf = $1'];
  if (above !== undefined) conditions.push(`name > $${values.push(above)}`);
  if (below !== undefined) conditions.push(`name < $${values.push(below)}`);
  return queries.rows(
    `SELECT name, value FROM notes WHERE ${conditions.join(' AND ')} ORDER BY name ${reverse ? 'DESC' : 'ASC'} LIMIT $2`,
    values,
  );
}

/** A note for each report, so that servers do not overwrite each other's. Their names sort by time. */
export const alarmNotes = (database: Database): AlarmStorage => ({
  read: async () => (await listNotes(database, 'damage', { limit: Infinity })).map(({ value }) => value),
  add: (value) => putNotes(database, [{ shelf: 'damage', name: `${Date.now()} ${randomUUID()}`, value }]),
  clear: () => pruneNotes(database, 'damage', '~'),
});

export function pruneNotes(database: Database, shelf: string, below: string): Promise<void> {
  return database.write(async (connection) => {
    await connection.rows('DELETE FROM notes WHERE shelf = $1 AND name < $2', [shelf, below]);
    await connection.commit();
  });
}
