import { idFloor } from '../ids.js';
import type { ScanRange } from '../store.js';
import { under } from './layout.js';

/** The keys to read where each is `prefix` and a time-ordered id. */
export function idRange(
  prefix: string,
  { newestFirst, after, from, until, limit }: ScanRange,
): { gte: string; lt: string; reverse: boolean; limit: number } {
  let { gte, lt } = under(prefix);
  if (from !== undefined) gte = prefix + idFloor(from);
  if (until !== undefined) lt = prefix + idFloor(until);
  if (after !== undefined) {
    const past = prefix + after;
    if (newestFirst && past < lt) lt = past;
    if (!newestFirst && past >= gte) gte = `${past}\0`;
  }
  return { gte, lt, reverse: newestFirst, limit };
}
