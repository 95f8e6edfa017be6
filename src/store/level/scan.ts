import type { Plan, ScanRange } from '../store.js';
import { idRange } from './id-range.js';
import { DOCUMENT, positionKey, under, WINDOW, windowOf } from './layout.js';
import { matchStretch, matchWindow, withoutAbsentKeys } from './match.js';
import type { Reader } from './reader.js';
import { decodeDocument } from './records.js';
import type { Blocks, Tail } from './tail.js';

type Match = [window: number, marks: string];

/** How many blocks of a key are read at first, and at most, in one round. */
const FIRST_BLOCKS = 16;
const MOST_BLOCKS = 1024;

/** `end` is the position after the last document that the tail has taken in. */
export async function scan(
  reader: Reader,
  tail: Tail,
  end: number,
  plan: Plan,
  range: ScanRange,
): Promise<string[]> {
  // Taken before any wait, so that a window which is folded meanwhile is still seen exactly once.
  const { folded, onDisk: known } = tail;
  const unfolded = new Map(tail.windows);

  const keys = idRange(DOCUMENT, range);
  const [low, high] = await Promise.all([
    keys.gte === DOCUMENT ? 0 : positionFrom(reader, keys.gte, end),
    keys.lt === under(DOCUMENT).lt ? end : positionFrom(reader, keys.lt, end),
  ]);
  if (low >= high || range.limit <= 0) return [];

  const [first, last] = [windowOf(low), windowOf(high - 1)];
  const inMemory = matchUnfolded(unfolded, plan, Math.max(first, folded), last);
  const onDisk = matchFolded(reader, plan, known, first, Math.min(last, folded - 1), range.newestFirst);

  const ids: string[] = [];
  const positions: number[] = [];
  const resolve = async () => {
    const wanted = positions.splice(0, range.limit - ids.length);
    // Erased documents, and the unused end of a window that was closed early, have no entry.
    for (const id of await reader.getMany(wanted.map(positionKey))) if (id !== undefined) ids.push(id);
  };
  for (const source of range.newestFirst ? [inMemory.reverse(), onDisk] : [onDisk, inMemory]) {
    for await (const [window, marks] of source) {
      const found = Array.from(new Set(marks), (mark) => window * WINDOW + mark.charCodeAt(0))
        .filter((position) => position >= low && position < high)
        .sort((a, b) => (range.newestFirst ? b - a : a - b));
      positions.push(...found);
      while (ids.length + positions.length >= range.limit) {
        await resolve();
        if (ids.length >= range.limit) return ids;
      }
    }
  }
  await resolve();
  return ids;
}

/** The position of the first document or tombstone whose key is `key` or later. */
async function positionFrom(reader: Reader, key: string, end: number): Promise<number> {
  const [entry] = await reader.entries({ gte: key, lt: under(DOCUMENT).lt, limit: 1 });
  return entry ? Math.min(decodeDocument(entry[1], entry[0].slice(DOCUMENT.length)).position, end) : end;
}

function matchUnfolded(windows: Map<number, Blocks>, plan: Plan, first: number, last: number): Match[] {
  const matches: Match[] = [];
  for (let window = first; window <= last; window++) {
    const blocks = windows.get(window);
    matches.push([window, matchWindow(plan, (key) => blocks?.get(key))]);
  }
  return matches;
}

async function* matchFolded(
  reader: Reader,
  whole: Plan,
  known: Map<string, boolean>,
  lowest: number,
  highest: number,
  reverse: boolean,
): AsyncGenerator<Match> {
  if (lowest > highest) return;
  const plan = await withoutAbsentKeys(reader, whole, known);
  const step = reverse ? -1 : 1;
  const last = reverse ? lowest : highest;
  let first = reverse ? highest : lowest;
  for (let count = FIRST_BLOCKS; (last - first) * step >= 0; count = Math.min(count * 4, MOST_BLOCKS)) {
    const { blocks, through } = await matchStretch(reader, plan, { first, last, step }, count);
    yield* [...blocks].sort(([a], [b]) => (a - b) * step);
    first = through + step;
  }
}
