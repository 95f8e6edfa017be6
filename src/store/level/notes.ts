import type { KeyValueStore } from '../store.js';
import { shelfPrefix, under } from './layout.js';
import type { Reader } from './reader.js';
import type { Writer } from './writer.js';

export async function listNotes(
  reader: Reader,
  shelf: string,
  { above, below, reverse = false, limit }: Parameters<KeyValueStore['list']>[1],
): ReturnType<KeyValueStore['list']> {
  const prefix = shelfPrefix(shelf);
  const entries = await reader.entries({
    ...(above === undefined ? { gte: prefix } : { gt: prefix + above }),
    lt: below === undefined ? under(prefix).lt : prefix + below,
    reverse,
    limit,
  });
  return entries.map(([key, value]) => ({ name: key.slice(prefix.length), value }));
}

export async function pruneNotes(
  reader: Reader,
  writer: Writer,
  shelf: string,
  below: string,
): Promise<void> {
  const prefix = shelfPrefix(shelf);
  for await (const page of reader.pages({ gte: prefix, lt: prefix + below }, { values: false })) {
    await writer.write(page.map(([key]) => ({ type: 'del', key })));
  }
}
