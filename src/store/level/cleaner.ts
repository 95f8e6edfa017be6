import { Mutex } from '../mutex.js';
import type { LevelDatabase, Operation } from './database.js';
import { chunkKeys } from './documents.js';
import { removeDamagedCopies } from './files/repair.js';
import { BODY, DOCUMENT, IDENTITY, STATE, SWEEP, TO_PURGE, under } from './layout.js';
import { parseRecord } from './records.js';
import type { Writer } from './writer.js';

/** Erasures tend to come several at a time, and one compaction serves them all. */
const DELAY_MS = 1000;
/** After a slice of the sweep, it rests this many times as long as the slice took. */
const REST = 4;
const SLICES_AT_CLOSE = 2;

/** Schedules the compactions that take erased data off the disk. Unfinished work is noted in the store. */
export class Cleaner {
  private readonly mutex = new Mutex();
  private timer: NodeJS.Timeout | undefined;
  private finishing = false;

  constructor(
    private readonly database: LevelDatabase,
    private readonly writer: Writer,
    private readonly onFault: (error: unknown) => void,
  ) {}

  soon(delay = DELAY_MS): void {
    if (this.finishing) return;
    this.timer ??= setTimeout(() => {
      this.mutex.run(() => this.step()).catch(this.onFault);
    }, delay).unref();
  }

  private async step(): Promise<void> {
    this.timer = undefined;
    if (await purge(this.database, this.writer)) return this.soon(0);
    const started = performance.now();
    if (await sweep(this.database, this.writer)) this.soon(REST * (performance.now() - started));
  }

  /** Removes every erased body and index record. The sweep of a large index is left to the next opening. */
  finish(): Promise<void> {
    this.finishing = true;
    clearTimeout(this.timer);
    return this.mutex.run(async () => {
      while (await purge(this.database, this.writer));
      for (let slice = 0; slice < SLICES_AT_CLOSE; slice++) await sweep(this.database, this.writer);
    });
  }
}

/** Erased documents that lie closer than this are compacted in one go. */
const NEAR_BYTES = 16 * 1024 * 1024;

/** Compacts the bodies and index records of erased documents away. Says whether there were any. */
async function purge(database: LevelDatabase, writer: Writer): Promise<boolean> {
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
    for (const [first, last] of await nearbyRanges(database, prefix, ids)) {
      // Twice, since background work may move a table deeper than the first pass set out to go.
      await database.compact(first, last);
      await database.compact(first, last);
    }
  }

  await database.dropReplacedTables();
  await removeDamagedCopies(database.folder);
  // LevelDB reports a failed compaction by failing the next write, so the TO_PURGE keys then stay.
  await writer.write([
    ...erased.map(([key]): Operation => ({ type: 'del', key })),
    await askForSweep(database),
  ]);
  return true;
}

/** Compacts the deleted and overwritten values of a small range away, at once. Its two bounds must be no keys. */
export async function purgeRange(
  database: LevelDatabase,
  writer: Writer,
  range: { gte: string; lt: string },
): Promise<void> {
  // As in `purge`, a later table must lie over the whole range, and no older snapshot may be open.
  await database.flush();
  await writer.write([range.gte, range.lt].map((key) => ({ type: 'del', key })));
  await database.earlierReads();
  await database.compact(range.gte, range.lt);
  await database.compact(range.gte, range.lt);
  await database.dropReplacedTables();
}

async function nearbyRanges(
  database: LevelDatabase,
  prefix: string,
  ids: string[],
): Promise<[string, string][]> {
  const found: [string, string][] = [];
  for (const id of ids) {
    const { gte, lt } = under(prefix + id);
    const previous = found.at(-1);
    if (previous && (await database.bytesBetween(previous[1], gte)) < NEAR_BYTES) previous[1] = lt;
    else found.push([gte, lt]);
  }
  return found;
}

/*
 * An erased document's keys are hashes, but a hash of a name or a code can be guessed. They lie all over the
 * index, so the whole of it is compacted after an erasure: a slice at a time, since it may be very large.
 */

const SLICE_BYTES = 32 * 1024 * 1024;

/** A point is the first three ASCII characters of a key, as a number. */
const keyAt = (point: number) => String.fromCharCode(point >> 14, (point >> 7) & 127, point & 127);
const FIRST = IDENTITY.charCodeAt(0) << 14;
const END = STATE.charCodeAt(0) << 14;

interface Progress {
  point: number;
  /** An erasure came after this round had begun, so another must follow. */
  again: boolean;
}

const putProgress = (progress: Progress): Operation => ({
  type: 'put',
  key: SWEEP,
  value: JSON.stringify(progress),
});

async function progressIn(database: LevelDatabase): Promise<Progress | undefined> {
  const value = await database.get(SWEEP);
  return value === undefined ? undefined : parseRecord<Progress>(value, "The sweep's progress");
}

/** The operation that asks for one more whole round. */
async function askForSweep(database: LevelDatabase): Promise<Operation> {
  const point = (await progressIn(database))?.point ?? FIRST;
  return putProgress({ point, again: point !== FIRST });
}

/** Compacts the next slice. Says whether there was one. */
async function sweep(database: LevelDatabase, writer: Writer): Promise<boolean> {
  const progress = await progressIn(database);
  if (!progress) return false;
  const point = await endOfSlice(database, progress.point);
  await database.compact(keyAt(progress.point), keyAt(point));
  await database.dropReplacedTables();
  if (point < END) await writer.write([putProgress({ ...progress, point })]);
  else
    await writer.write([
      progress.again ? putProgress({ point: FIRST, again: false }) : { type: 'del', key: SWEEP },
    ]);
  return true;
}

async function endOfSlice(database: LevelDatabase, start: number): Promise<number> {
  let [low, high] = [start + 1, END];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if ((await database.bytesBetween(keyAt(start), keyAt(middle))) <= SLICE_BYTES) low = middle;
    else high = middle - 1;
  }
  return low;
}
