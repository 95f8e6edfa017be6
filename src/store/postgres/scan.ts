/*
 * A scan goes in rounds. Each looks a little way down every key's postings, walks those that are rarest
 * there, and probes the index for the other conditions. So no statement's work depends on the size of the
 * store, and none on the planner's statistics, which cannot know one hashed key from another.
 */
import type { Plan, ScanRange } from '../store.js';
import { beyond, type Bounds, boundsOf, direction, through } from './bounds.js';
import type { Queries } from './connection.js';
import { type Driver, driverOf, shareOut, simplify } from './plan.js';
import { rowLimit, type Value } from './values.js';

/** A table of ids, and the table of its keys. */
export type Source =
  { rows: 'documents'; postings: 'postings' } | { rows: 'audit'; postings: 'audit_postings' };

export const DOCUMENTS: Source = { rows: 'documents', postings: 'postings' };

const LEAST_BUDGET = 32;
const MOST_BUDGET = 16_384;
/** Of the index, in one round, if every candidate were tested for every key. */
const MOST_PROBES = 250_000;

const inBounds = (bounds: Bounds) => `id >= $1 AND id < $2 ORDER BY id ${direction(bounds)}`;

async function lookAhead(
  queries: Queries,
  { postings }: Source,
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
function conditionOf(plan: Plan, postings: string, values: Value[]): string {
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

function walk(queries: Queries, { postings }: Source, { keys, rest }: Driver, bounds: Bounds, limit: number) {
  const values: Value[] = [bounds.low, bounds.high, limit, keys];
  const candidates = `SELECT DISTINCT id FROM unnest($4::text[]) wanted(key), LATERAL (
    SELECT id FROM ${postings} WHERE key = wanted.key AND ${inBounds(bounds)} LIMIT ${rest.length > 0 ? 'ALL' : '$3'} OFFSET 0) posted
    ORDER BY id ${direction(bounds)} OFFSET 0`;
  const text = `SELECT id FROM (${candidates}) candidate WHERE ${conditionOf({ all: rest }, postings, values)}
    ORDER BY id ${direction(bounds)} LIMIT $3`;
  return queries.rows<{ id: string }>(text, values);
}

export async function scan(
  queries: Queries,
  source: Source,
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
  const most = Math.min(
    Math.max(Math.floor(MOST_PROBES / shareOut(plan, 1).size), LEAST_BUDGET),
    MOST_BUDGET,
  );
  for (let budget = Math.max(limit, LEAST_BUDGET); ; budget *= 4) {
    const reaches = await lookAhead(queries, source, shareOut(plan, Math.min(budget, most)), bounds);
    const driver = driverOf(plan, reaches, range.newestFirst);
    const stretch = driver.reach === undefined ? bounds : through(bounds, driver.reach);
    for (const { id } of await walk(queries, source, driver, stretch, limit - ids.length)) ids.push(id);
    if (ids.length === limit || driver.reach === undefined) return ids;
    bounds = beyond(bounds, driver.reach);
  }
}
