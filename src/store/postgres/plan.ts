/* What a scan works out from a plan before it asks the database. */
import type { Plan } from '../store.js';

const partsOf = (plan: Plan): Plan[] => ('key' in plan ? [] : 'all' in plan ? plan.all : plan.any);

/** The same plan without empty or single lists: true if everything matches, false if nothing does. */
export function simplify(plan: Plan): Plan | boolean {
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

const LEAST_SHARE = 4;

/** How many postings of each key to look ahead. Alternatives share the budget, as all of them are read. */
export function shareOut(
  plan: Plan,
  budget: number,
  shares = new Map<string, number>(),
): Map<string, number> {
  if ('key' in plan) return shares.set(plan.key, Math.max(budget, shares.get(plan.key) ?? 0));
  const share = 'all' in plan ? budget : Math.max(Math.ceil(budget / plan.any.length), LEAST_SHARE);
  for (const part of partsOf(plan)) shareOut(part, share, shares);
  return shares;
}

/** Keys of which every match has one. */
export interface Driver {
  keys: string[];
  /** Up to this id, no key has more than its share of postings. Undefined if that holds to the end. */
  reach: string | undefined;
  /** What a document with one of the keys must meet besides. */
  rest: Plan[];
}

/** Of the parts that must all hold, the driver is the one that reaches furthest: the rarest at this point. */
export function driverOf(plan: Plan, reaches: ReadonlyMap<string, string>, newestFirst: boolean): Driver {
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
