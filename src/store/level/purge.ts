import type { Database, Operation } from './database.js';
import { chunkKeys } from './documents.js';
import { removeDamagedCopies } from './files/repair.js';
import { BODY, DOCUMENT, TO_PURGE, under } from './layout.js';
import { askForSweep } from './sweep.js';
import type { Writer } from './writer.js';

/** Erased documents that lie closer than this are compacted in one go. */
const NEAR_BYTES = 16 * 1024 * 1024;

/** Takes the bodies and cards of erased documents out of LevelDB's files. Says whether there were any. */
export async function purge(database: Database, writer: Writer): Promise<boolean> {
  const erased = await database.entries({ ...under(TO_PURGE), limit: 10_000 });
  if (erased.length === 0) return false;
  const ids = erased.map(([key]) => key.slice(TO_PURGE.length));

  // Compaction keeps whatever an older snapshot can see.
  await database.earlierReads();

  // A value and its deletion can be flushed into one table of the deepest level, which a manual compaction
  // never rewrites by itself. Deleting again after a flush puts a table above it that has to be merged in.
  await database.flush();
  const tombstones = await database.getMany(ids.map((id) => DOCUMENT + id));
  await writer.write(
    ids.flatMap((id, index): Operation[] => {
      const value = tombstones[index];
      const chunks = chunkKeys({ id }, Number(erased[index]?.[1]));
      const again: Operation[] = chunks.map((key) => ({ type: 'del', key }));
      return value === undefined ? again : [...again, { type: 'put', key: DOCUMENT + id, value }];
    }),
  );

  for (const prefix of [BODY, DOCUMENT]) {
    for (const [first, last] of await runs(database, prefix, ids)) {
      // Twice, since background work may move a table deeper than the first pass set out to go.
      await database.compact(first, last);
      await database.compact(first, last);
    }
  }

  await database.dropReplacedTables();
  await removeDamagedCopies(database.folder);
  // LevelDB reports a failed compaction by failing the next write, so the marks stay if one did.
  await writer.write([
    ...erased.map(([key]): Operation => ({ type: 'del', key })),
    await askForSweep(database),
  ]);
  return true;
}

async function runs(database: Database, prefix: string, ids: string[]): Promise<[string, string][]> {
  const found: [string, string][] = [];
  for (const id of ids) {
    const { gte, lt } = under(prefix + id);
    const previous = found.at(-1);
    if (previous && (await database.bytesBetween(previous[1], gte)) < NEAR_BYTES) previous[1] = lt;
    else found.push([gte, lt]);
  }
  return found;
}
