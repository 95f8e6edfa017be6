/*
 * An erased document's keys are hashes, but a hash of a name or a code can be guessed. They lie all over the
 * index, so the whole of it is compacted after an erasure: a slice at a time, since it may be very large.
 */
import type { Database, Operation } from './database.js';
import { IDENTITY, STATE, SWEEP } from './layout.js';
import { parseRecord } from './records.js';
import type { Writer } from './writer.js';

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

const note = (progress: Progress): Operation => ({
  type: 'put',
  key: SWEEP,
  value: JSON.stringify(progress),
});

async function progressIn(database: Database): Promise<Progress | undefined> {
  const value = await database.get(SWEEP);
  return value === undefined ? undefined : parseRecord<Progress>(value, "The sweep's progress");
}

/** The operation that asks for one more whole round. */
export async function askForSweep(database: Database): Promise<Operation> {
  const point = (await progressIn(database))?.point ?? FIRST;
  return note({ point, again: point !== FIRST });
}

/** Compacts the next slice. Says whether there was one. */
export async function sweep(database: Database, writer: Writer): Promise<boolean> {
  const progress = await progressIn(database);
  if (!progress) return false;
  const point = await endOfSlice(database, progress.point);
  await database.compact(keyAt(progress.point), keyAt(point));
  await database.dropReplacedTables();
  if (point < END) await writer.write([note({ ...progress, point })]);
  else
    await writer.write([progress.again ? note({ point: FIRST, again: false }) : { type: 'del', key: SWEEP }]);
  return true;
}

async function endOfSlice(database: Database, start: number): Promise<number> {
  let [low, high] = [start + 1, END];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if ((await database.bytesBetween(keyAt(start), keyAt(middle))) <= SLICE_BYTES) low = middle;
    else high = middle - 1;
  }
  return low;
}
