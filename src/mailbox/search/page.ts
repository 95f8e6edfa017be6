import type { IndexedResource } from '../../search/index-record/index-record.js';
import type { Query } from '../../search/query/query.js';
import { comparePositions, positionOf, type SortPosition } from '../../search/query/sort.js';
import type { Matcher } from './matches.js';

/** Up to this many matches are counted even if `_total` does not ask for it. */
const FREE_TOTAL = 1000;

export interface PositionedMatch {
  resource: IndexedResource;
  position: SortPosition;
}

export interface FoundPage {
  /** One more than the page holds, if there are more. */
  matches: PositionedMatch[];
  total: number | undefined;
}

/** In the order of arrival, the walk ends as soon as the page is full and the counting is over. */
async function inArrivalOrder(
  matcher: Matcher,
  query: Query,
  size: number,
  countTo: number,
): Promise<FoundPage> {
  const { order, cursor } = query;
  const byKeys = countTo < 0 ? undefined : await matcher.countByKeys(countTo);
  const wanted = size === 0 ? 0 : size + 1;
  const enough = Math.max(wanted, byKeys === undefined ? countTo + 1 : 0);
  const positioned: PositionedMatch[] = [];
  let seen = 0;
  if (enough > 0) {
    for await (const matches of matcher.matches(order.newestFirst, cursor?.after, Math.min(enough, 250))) {
      for (const { resource } of matches.slice(0, wanted - positioned.length)) {
        positioned.push({ resource, position: positionOf(resource, order, undefined) });
      }
      if ((seen += matches.length) >= enough) break;
    }
  }
  return { matches: positioned, total: byKeys ?? seen };
}

/** In any other order, every match is looked at, and only the best are kept. */
async function inSortedOrder(matcher: Matcher, { order, cursor }: Query, size: number): Promise<FoundPage> {
  const best = (positioned: PositionedMatch[]) =>
    positioned.sort((a, b) => comparePositions(a.position, b.position, order)).slice(0, size + 1);
  let positioned: PositionedMatch[] = [];
  let total = 0;
  for await (const matches of matcher.matches(true, undefined, 250)) {
    total += matches.length;
    for (const { resource, state } of matches) {
      const position = positionOf(resource, order, state);
      if (!cursor || comparePositions(position, cursor.after, order) > 0)
        positioned.push({ resource, position });
    }
    if (positioned.length > 2 * size) positioned = best(positioned);
  }
  return { matches: best(positioned), total };
}

/** The total is counted once, for the first page, and the cursor carries it on. */
export async function findPage(matcher: Matcher, query: Query, size: number): Promise<FoundPage> {
  const countTo = query.cursor ? -1 : { none: -1, 'if-cheap': FREE_TOTAL, accurate: Infinity }[query.total];
  const { matches: positioned, total } =
    query.order.rules.length > 0 && size > 0
      ? await inSortedOrder(matcher, query, size)
      : await inArrivalOrder(matcher, { ...query, order: { ...query.order, rules: [] } }, size, countTo);
  return {
    matches: positioned,
    total: query.cursor ? query.cursor.total : total! <= countTo ? total : undefined,
  };
}
