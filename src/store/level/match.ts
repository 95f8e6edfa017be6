/* Evaluates a plan over blocks. A block here may hold a mark more than once, and in any order. */
import type { Plan } from '../store.js';
import { blockKey, blocksPrefix, POSTING, under, WINDOW, windowIn } from './layout.js';
import type { Reader } from './reader.js';

const EVERY_MARK = String.fromCharCode(...Array(WINDOW).keys());

/** Windows from `first` to `last`, both included, in the direction of `step`. */
export interface Span {
  first: number;
  last: number;
  step: 1 | -1;
}

/** All that matches from the start of a span up to and including the window `through`. */
export interface Stretch {
  blocks: Map<number, string>;
  through: number;
}

function intersect(one: string, other: string): string {
  const [shorter, longer] = one.length < other.length ? [one, other] : [other, one];
  let both = '';
  for (const mark of shorter) if (longer.includes(mark)) both += mark;
  return both;
}

/** The marks that match in one window, given each key's block there. */
export function matchWindow(plan: Plan, blockOf: (key: string) => string | undefined): string {
  if ('key' in plan) return blockOf(plan.key) ?? '';
  if ('any' in plan) return plan.any.map((part) => matchWindow(part, blockOf)).join('');
  let marks: string | undefined;
  for (const part of plan.all) {
    const block = matchWindow(part, blockOf);
    marks = marks === undefined ? block : intersect(marks, block);
    if (marks === '') break;
  }
  return marks ?? EVERY_MARK;
}

const keysOf = (plan: Plan): string[] =>
  'key' in plan ? [plan.key] : ('any' in plan ? plan.any : plan.all).flatMap(keysOf);

const NOTHING: Plan = { any: [] };
const MOST_REMEMBERED = 20_000;

/**
 * The plan without the keys that have no block on disk. Each document that arrives or is shown has its URLs and names
 * looked up, and nearly all of those are new. `known` remembers the answers.
 */
export async function withoutAbsentKeys(
  reader: Reader,
  plan: Plan,
  known: Map<string, boolean>,
): Promise<Plan> {
  if (known.size > MOST_REMEMBERED) known.clear();
  const unknown = [...new Set(keysOf(plan))].filter((key) => !known.has(key)).sort();
  if (unknown.length > 0) {
    const inUse = await reader.prefixesInUse(unknown.map(blocksPrefix), under(POSTING));
    for (const key of unknown) known.set(key, inUse.has(blocksPrefix(key)));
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
async function probe(reader: Reader, plan: Plan, windows: number[]): Promise<Map<number, string>> {
  const keys = [...new Set(keysOf(plan))];
  const places = new Map(keys.map((key, place) => [key, place]));
  const values = await reader.getMany(windows.flatMap((window) => keys.map((key) => blockKey(key, window))));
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
export async function matchStretch(reader: Reader, plan: Plan, span: Span, count: number): Promise<Stretch> {
  const { first, last, step } = span;
  const beyond = (window: number, bound: number) => (window - bound) * step > 0;

  if ('key' in plan) {
    const entries = await reader.entries({
      gte: blockKey(plan.key, Math.min(first, last)),
      lte: blockKey(plan.key, Math.max(first, last)),
      reverse: step < 0,
      limit: count,
    });
    const end = entries[count - 1];
    const blocks = new Map(entries.map(([key, block]) => [windowIn(key), block]));
    return { blocks, through: end ? windowIn(end[0]) : last };
  }

  const parts = await Promise.all(
    ('any' in plan ? plan.any : plan.all).map(async (part) => ({
      plan: part,
      ...(await matchStretch(reader, part, span, count)),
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
    const blocks = new Map(Array.from({ length }, (_, index) => [first + index * step, EVERY_MARK]));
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
