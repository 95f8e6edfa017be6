import { NOTHING, type Plan } from '../../search/plan.js';
import type { ScanRange } from '../store.js';
import * as layout from './layout.js';
import type { LevelReader } from './reader.js';
import { decodeDocument } from './records.js';
import type { Blocks, Tail } from './tail.js';

type Match = [window: number, slots: string];

/** How many blocks of a key are read at first, and at most, in one round. */
const FIRST_BLOCKS = 16;
const MAX_BLOCKS = 1024;

/** `end` is the position after the last document that the tail has taken in. */
export async function scanIndex(
  reader: LevelReader,
  tail: Tail,
  end: number,
  plan: Plan,
  range: ScanRange,
): Promise<string[]> {
  // These are read before any await, so that a window that is flushed meanwhile is seen exactly once.
  const { flushed, onDisk: known } = tail;
  const unflushed = new Map(tail.windows);

  const keys = layout.idRange(layout.DOCUMENT, range);
  const [low, high] = await Promise.all([
    keys.gte === layout.DOCUMENT ? 0 : positionFrom(reader, keys.gte, end),
    keys.lt === layout.under(layout.DOCUMENT).lt ? end : positionFrom(reader, keys.lt, end),
  ]);
  if (low >= high || range.limit <= 0) return [];

  const [first, last] = [layout.windowOf(low), layout.windowOf(high - 1)];
  const inMemory = matchInMemory(unflushed, plan, Math.max(first, flushed), last);
  const onDisk = matchOnDisk(reader, plan, known, first, Math.min(last, flushed - 1), range.newestFirst);

  const ids: string[] = [];
  const positions: number[] = [];
  const resolve = async () => {
    const wanted = positions.splice(0, range.limit - ids.length);
    // Erased documents, and the unused end of a window that was closed early, have no entry.
    for (const id of await reader.getMany(wanted.map(layout.positionKey))) if (id !== undefined) ids.push(id);
  };
  for (const source of range.newestFirst ? [inMemory.reverse(), onDisk] : [onDisk, inMemory]) {
    for await (const [window, slots] of source) {
      const found = Array.from(new Set(slots), (slot) => window * layout.WINDOW + slot.charCodeAt(0))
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
async function positionFrom(reader: LevelReader, key: string, end: number): Promise<number> {
  const [entry] = await reader.entries({ gte: key, lt: layout.under(layout.DOCUMENT).lt, limit: 1 });
  return entry
    ? Math.min(decodeDocument(entry[1], entry[0].slice(layout.DOCUMENT.length)).position, end)
    : end;
}

function matchInMemory(windows: Map<number, Blocks>, plan: Plan, first: number, last: number): Match[] {
  const matches: Match[] = [];
  for (let window = first; window <= last; window++) {
    const blocks = windows.get(window);
    matches.push([window, matchWindow(plan, (key) => blocks?.get(key))]);
  }
  return matches;
}

async function* matchOnDisk(
  reader: LevelReader,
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
  for (let count = FIRST_BLOCKS; (last - first) * step >= 0; count = Math.min(count * 4, MAX_BLOCKS)) {
    const { blocks, through } = await matchRange(reader, plan, { first, last, step }, count);
    yield* [...blocks].sort(([a], [b]) => (a - b) * step);
    first = through + step;
  }
}

/* The rest evaluates a plan over blocks. A block here may hold a slot more than once, and in any order. */

const EVERY_SLOT = String.fromCharCode(...Array(layout.WINDOW).keys());

/** Windows from `first` to `last`, both included, in the direction of `step`. */
interface WindowRange {
  first: number;
  last: number;
  step: 1 | -1;
}

/** The matches from the start of a range up to and including the window `through`. */
interface RangeMatches {
  blocks: Map<number, string>;
  through: number;
}

function intersect(one: string, other: string): string {
  const [shorter, longer] = one.length < other.length ? [one, other] : [other, one];
  let both = '';
  for (const slot of shorter) if (longer.includes(slot)) both += slot;
  return both;
}

/** Gives the slots that match in one window, from each key's block there. */
function matchWindow(plan: Plan, blockOf: (key: string) => string | undefined): string {
  if ('key' in plan) return blockOf(plan.key) ?? '';
  if ('any' in plan) return plan.any.map((part) => matchWindow(part, blockOf)).join('');
  let slots: string | undefined;
  for (const part of plan.all) {
    const block = matchWindow(part, blockOf);
    slots = slots === undefined ? block : intersect(slots, block);
    if (slots === '') break;
  }
  return slots ?? EVERY_SLOT;
}

const keysOf = (plan: Plan): string[] =>
  'key' in plan ? [plan.key] : ('any' in plan ? plan.any : plan.all).flatMap(keysOf);

const MAX_CACHED = 20_000;

/**
 * Drops the keys that have no block on disk from a plan. The URLs and names of each document that arrives or is shown
 * are looked up, and nearly all of them are new. `known` caches the answers.
 */
async function withoutAbsentKeys(
  reader: LevelReader,
  plan: Plan,
  known: Map<string, boolean>,
): Promise<Plan> {
  if (known.size > MAX_CACHED) known.clear();
  const unknown = [...new Set(keysOf(plan))].filter((key) => !known.has(key)).sort();
  if (unknown.length > 0) {
    const inUse = await reader.prefixesInUse(unknown.map(layout.blocksPrefix), layout.under(layout.POSTING));
    for (const key of unknown) known.set(key, inUse.has(layout.blocksPrefix(key)));
  }
  function pruned(part: Plan): Plan {
    if ('key' in part) return known.get(part.key) === false ? NOTHING : part;
    const parts = ('all' in part ? part.all : part.any).map(pruned);
    if ('all' in part) return parts.includes(NOTHING) ? NOTHING : { all: parts };
    const any = parts.filter((each) => each !== NOTHING);
    return any.length > 0 ? { any } : NOTHING;
  }
  return pruned(plan);
}

/** The plan's block in each of these windows, by point reads. */
async function probe(reader: LevelReader, plan: Plan, windows: number[]): Promise<Map<number, string>> {
  const keys = [...new Set(keysOf(plan))];
  const places = new Map(keys.map((key, place) => [key, place]));
  const values = await reader.getMany(
    windows.flatMap((window) => keys.map((key) => layout.blockKey(key, window))),
  );
  return new Map(
    windows.map((window, row) => [
      window,
      matchWindow(plan, (key) => values[row * keys.length + (places.get(key) ?? 0)]),
    ]),
  );
}

/**
 * Reads at most `count` blocks of each key. An `all` goes as far as its sparsest part has come, and asks its
 * other parts about those windows alone: so a common key costs no more than the rare key beside it.
 */
async function matchRange(
  reader: LevelReader,
  plan: Plan,
  range: WindowRange,
  count: number,
): Promise<RangeMatches> {
  const { first, last, step } = range;
  const beyond = (window: number, bound: number) => (window - bound) * step > 0;

  if ('key' in plan) {
    const entries = await reader.entries({
      gte: layout.blockKey(plan.key, Math.min(first, last)),
      lte: layout.blockKey(plan.key, Math.max(first, last)),
      reverse: step < 0,
      limit: count,
    });
    const end = entries[count - 1];
    const blocks = new Map(entries.map(([key, block]) => [layout.windowIn(key), block]));
    return { blocks, through: end ? layout.windowIn(end[0]) : last };
  }

  const parts = await Promise.all(
    ('any' in plan ? plan.any : plan.all).map(async (part) => ({
      plan: part,
      ...(await matchRange(reader, part, range, count)),
    })),
  );

  if ('any' in plan) {
    const through = parts.reduce((least, part) => (beyond(least, part.through) ? part.through : least), last);
    const blocks = new Map<number, string>();
    for (const part of parts) {
      for (const [window, block] of part.blocks) {
        if (!beyond(window, through)) blocks.set(window, (blocks.get(window) ?? '') + block);
      }
    }
    return { blocks, through };
  }

  const [sparsest, ...others] = parts.sort((a, b) => (b.through - a.through) * step);
  if (!sparsest) {
    const length = Math.min(count, Math.abs(last - first) + 1);
    const blocks = new Map(Array.from({ length }, (_, index) => [first + index * step, EVERY_SLOT]));
    return { blocks, through: first + (length - 1) * step };
  }
  for (const other of others) {
    const unread = [...sparsest.blocks.keys()].filter((window) => beyond(window, other.through));
    const probed = await probe(reader, other.plan, unread);
    for (const [window, block] of sparsest.blocks) {
      const both = intersect(block, other.blocks.get(window) ?? probed.get(window) ?? '');
      if (both === '') sparsest.blocks.delete(window);
      else sparsest.blocks.set(window, both);
    }
  }
  return sparsest;
}
