/*
 * A scan goes in rounds. Each looks a little way down every key's postings, walks those that are rarest
 * there, and probes the index for the other conditions. So no statement's work depends on the size of the
 * store, and none on the planner's statistics, which cannot know one hashed key from another.
 */
import type { Plan } from '../../search/plan.js';
import { idFloor } from '../ids.js';
import type { ScanRange } from '../store.js';
import type { Queries } from './connection.js';
import { rowLimit, type SqlValue } from './values.js';

/** A table of ids, and the table of its keys. */
type ScanTables = { rows: 'documents'; postings: 'postings' } | { rows: 'audit'; postings: 'audit_postings' };

export const DOCUMENTS: ScanTables = { rows: 'documents', postings: 'postings' };

const MIN_BUDGET = 32;
const MAX_BUDGET = 16_384;
/** The limit on index probes in one round, if every candidate were tested for every key. */
const MAX_PROBES = 250_000;

const inBounds = (bounds: Bounds) => `id >= $1 AND id < $2 ORDER BY id ${direction(bounds)}`;

async function lookAhead(
  queries: Queries,
  { postings }: ScanTables,
  shares: Map<string, number>,
  bounds: Bounds,
) {
  const rows = await queries.rows<{ key: string; id: string }>(
    {
      name: `ahead ${postings} ${direction(bounds)}`,
      text: `SELECT wanted.key, id FROM unnest($3::text[], $4::text[]) wanted(key, share), LATERAL (
        SELECT id FROM ${postings} WHERE key = wanted.key AND ${inBounds(bounds)} OFFSET share::int - 1 LIMIT 1) reach`,
    },
    [bounds.low, bounds.high, [...shares.keys()], [...shares.values()]],
  );
  return new Map(rows.map(({ key, id }) => [key, id]));
}

/** A condition on `candidate.id`. It adds its parameters to `values`. */
function conditionOf(plan: Plan, postings: string, values: SqlValue[]): string {
  // The OFFSET keeps this a probe for each candidate: the planner may not turn it into a read of the whole key.
  const has = (key: string) =>
    `EXISTS (SELECT FROM ${postings} WHERE key = ${key} AND id = candidate.id OFFSET 0)`;
  if ('key' in plan) return has(`$${values.push(plan.key)}`);
  if ('all' in plan)
    return `(${plan.all.map((part) => conditionOf(part, postings, values)).join(' AND ') || 'true'})`;
  const keys = plan.any.flatMap((part) => ('key' in part ? part.key : []));
  const conditions = plan.any.flatMap((part) => ('key' in part ? [] : conditionOf(part, postings, values)));
  if (keys.length > 0) conditions.unshift(has(`ANY($${values.push(keys)}::text[])`));
  return `(${conditions.join(' OR ')})`;
}

function walk(
  queries: Queries,
  { postings }: ScanTables,
  { keys, rest }: Driver,
  bounds: Bounds,
  limit: number,
) {
  const values: SqlValue[] = [bounds.low, bounds.high, limit, keys];
  const candidates = `SELECT DISTINCT id FROM unnest($4::text[]) wanted(key), LATERAL (
    SELECT id FROM ${postings} WHERE key = wanted.key AND ${inBounds(bounds)} LIMIT ${rest.length > 0 ? 'ALL' : '$3'} OFFSET 0) posted
    ORDER BY id ${direction(bounds)} OFFSET 0`;
  const text = `SELECT id FROM (${candidates}) candidate WHERE ${conditionOf({ all: rest }, postings, values)}
    ORDER BY id ${direction(bounds)} LIMIT $3`;
  return queries.rows<{ id: string }>(text, values);
}

export async function scanRows(
  queries: Queries,
  source: ScanTables,
  asked: Plan,
  range: ScanRange,
): Promise<string[]> {
  const plan = simplify(asked);
  const limit = rowLimit(range.limit);
  let bounds = boundsOf(range);
  if (plan === false || limit === 0) return [];
  if (plan === true || 'key' in plan) {
    const from = plan === true ? `${source.rows} WHERE` : `${source.postings} WHERE key = $4 AND`;
    const text = `SELECT id FROM ${from} ${inBounds(bounds)} LIMIT $3`;
    const values = [bounds.low, bounds.high, limit, ...(plan === true ? [] : [plan.key])];
    const name = `scan ${plan === true ? source.rows : source.postings} ${direction(bounds)}`;
    return (await queries.rows<{ id: string }>({ name, text }, values)).map(({ id }) => id);
  }

  const ids: string[] = [];
  const most = Math.min(Math.max(Math.floor(MAX_PROBES / shareOut(plan, 1).size), MIN_BUDGET), MAX_BUDGET);
  for (let budget = Math.max(limit, MIN_BUDGET); ; budget *= 4) {
    const reaches = await lookAhead(queries, source, shareOut(plan, Math.min(budget, most)), bounds);
    const driver = driverOf(plan, reaches, range.newestFirst);
    const covered = driver.reach === undefined ? bounds : through(bounds, driver.reach);
    for (const { id } of await walk(queries, source, driver, covered, limit - ids.length)) ids.push(id);
    if (ids.length === limit || driver.reach === undefined) return ids;
    bounds = beyond(bounds, driver.reach);
  }
}

/** The ids from `low` (inclusive) to `high` (exclusive), and the end to start from. */
interface Bounds {
  low: string;
  high: string;
  newestFirst: boolean;
}

/** This sorts after `id`, and before the next id. */
const justAfter = (id: string): string => `${id} `;

export function boundsOf({ newestFirst, after, from, until }: Omit<ScanRange, 'limit'>): Bounds {
  const bounds = {
    low: from === undefined ? '' : idFloor(from),
    high: until === undefined ? '~' : idFloor(until),
    newestFirst,
  };
  return after === undefined ? bounds : beyond(bounds, after);
}

/** What is left of the bounds once a scan has passed `id`. */
function beyond(bounds: Bounds, id: string): Bounds {
  if (bounds.newestFirst) return id < bounds.high ? { ...bounds, high: id } : bounds;
  return id >= bounds.low ? { ...bounds, low: justAfter(id) } : bounds;
}

/** The part of the bounds that a scan has covered once it has passed `id`. */
const through = (bounds: Bounds, id: string): Bounds =>
  bounds.newestFirst ? { ...bounds, low: id } : { ...bounds, high: justAfter(id) };

export const direction = ({ newestFirst }: { newestFirst: boolean }): string =>
  newestFirst ? 'DESC' : 'ASC';

const partsOf = (plan: Plan): Plan[] => ('key' in plan ? [] : 'all' in plan ? plan.all : plan.any);

/** Removes empty and single lists from a plan. Gives true if everything matches, and false if nothing does. */
function simplify(plan: Plan): Plan | boolean {
  if ('key' in plan) return plan;
  const isAll = 'all' in plan;
  const simple = partsOf(plan).map(simplify);
  if (simple.includes(!isAll)) return !isAll;
  const parts = simple
    .filter((part) => typeof part !== 'boolean')
    .flatMap((part) => ((isAll ? 'all' : 'any') in part ? partsOf(part) : [part]));
  if (parts.length <= 1) return parts[0] ?? isAll;
  return isAll ? { all: parts } : { any: parts };
}

const MIN_SHARE = 4;

/** How many postings of each key to look ahead. Alternatives share the budget, as all of them are read. */
function shareOut(plan: Plan, budget: number, shares = new Map<string, number>()): Map<string, number> {
  if ('key' in plan) return shares.set(plan.key, Math.max(budget, shares.get(plan.key) ?? 0));
  const share = 'all' in plan ? budget : Math.max(Math.ceil(budget / plan.any.length), MIN_SHARE);
  for (const part of partsOf(plan)) shareOut(part, share, shares);
  return shares;
}

/** The keys whose postings a round reads. Every match has one of them. */
interface Driver {
  keys: string[];
  /** Up to this id, no key has more than its share of postings. Undefined if that holds to the end. */
  reach: string | undefined;
  /** What a document with one of the keys must meet besides. */
  rest: Plan[];
}

/** Among parts that must all hold, the driver is the one that reaches furthest: the rarest at this point. */
function driverOf(plan: Plan, reaches: ReadonlyMap<string, string>, newestFirst: boolean): Driver {
  if ('key' in plan) return { keys: [plan.key], reach: reaches.get(plan.key), rest: [] };
  const drivers = partsOf(plan).map((part) => driverOf(part, reaches, newestFirst));
  const further = ({ reach: a }: Driver, { reach: b }: Driver) =>
    b !== undefined && (a === undefined || (newestFirst ? a < b : a > b));

  if ('all' in plan) {
    const best = drivers.reduce((a, b) => (further(b, a) ? b : a));
    return { ...best, rest: [...best.rest, ...plan.all.filter((_, at) => drivers[at] !== best)] };
  }
  return {
    keys: [...new Set(drivers.flatMap(({ keys }) => keys))],
    reach: drivers.reduce((a, b) => (further(a, b) ? b : a)).reach,
    rest: drivers.some(({ rest }) => rest.length > 0) ? [plan] : [],
  };
}
