import { quote } from '../../fhir/issues/wording.js';
import type { Span } from '../dates.js';
import { fold } from '../fold.js';
import { type Amount, boundsOf } from '../index-record/amounts.js';
import type { FullLink, Link, TokenValue, Value } from '../index-record/format.js';
import type { IndexedResource } from '../index-record/index-record.js';
import type { LifecycleState, Parameter, Parameters } from '../parameters/parameter.js';
import { SearchError, unknownParameter } from '../search-error.js';
import { targetOf } from './value-match.js';

/** Enough to order names, and little enough for a cursor. */
const LONGEST_KEY = 64;

export interface SortRule {
  parameter: Parameter;
  descending: boolean;
}

type SortKey = string | number | null;

/** A match's place in the results. No two have the same. */
export interface SortPosition {
  keys: SortKey[];
  document: string;
  row: number;
}

export interface SortOrder {
  /** The rules that apply before the order of arrival. */
  rules: SortRule[];
  newestFirst: boolean;
}

/** `_sort=a,-b`, or DSTU1's `_sort:desc=b`. */
export function sortRulesOf(
  value: string,
  modifier: string | undefined,
  table: Parameters,
  type: string,
): SortRule[] {
  if (modifier !== undefined && modifier !== 'asc' && modifier !== 'desc') {
    throw new SearchError('unsupported', `_sort takes :asc or :desc, not ${quote(modifier)}.`);
  }
  return value.split(',').map((text) => {
    const name = text.replace(/^-/, '');
    const parameter =
      table.get(name) ?? (table.has('composition') && table.get(name.replace(/^composition\./, '')));
    if (!parameter) throw unknownParameter(name, type, [...table.keys()]);
    if (parameter.type === 'composite' || parameter.type === 'special') {
      throw new SearchError('unsupported', `Results cannot be sorted by ${quote(name)}.`);
    }
    return { parameter, descending: modifier === 'desc' || name !== text };
  });
}

export function sortOrderOf(rules: readonly SortRule[]): SortOrder {
  const last = rules.at(-1);
  const byArrival = last?.parameter.builtIn !== undefined;
  return { rules: byArrival ? rules.slice(0, -1) : [...rules], newestFirst: !byArrival || last.descending };
}

function keyOf(
  value: Value,
  { parameter, descending }: SortRule,
  resource: IndexedResource,
): string | number {
  switch (parameter.type) {
    case 'date':
      return (value as Span)[descending ? 1 : 0];
    case 'number':
    case 'quantity':
      return boundsOf(value as Amount)[descending ? 1 : 0];
    case 'token':
      return (value as TokenValue)[0].slice(0, LONGEST_KEY);
    case 'reference': {
      const target = targetOf(value as Link, resource);
      return target ? `${target.type}/${target.id}` : (value as FullLink)[1].slice(0, LONGEST_KEY);
    }
    default:
      return fold(value as string).slice(0, LONGEST_KEY);
  }
}

/** Where a parameter has several values, the one that would sort first counts. */
export function positionOf(
  resource: IndexedResource,
  { rules }: SortOrder,
  state: LifecycleState | undefined,
): SortPosition {
  const keys = rules.map((rule) => {
    let best: SortKey = null;
    for (const value of (state && rule.parameter.ofState?.(state)) ?? rule.parameter.values(resource)) {
      const key = keyOf(value, rule, resource);
      if (key !== '' && (best === null || key > best === rule.descending)) best = key;
    }
    return best;
  });
  return { keys, document: resource.record.receipt.id, row: resource.row };
}

/** A match without a value comes last, in either direction. */
export function comparePositions(
  a: SortPosition,
  b: SortPosition,
  { rules, newestFirst }: SortOrder,
): number {
  for (const [at, { descending }] of rules.entries()) {
    const [left, right] = [a.keys[at] ?? null, b.keys[at] ?? null];
    if (left === right) continue;
    if (left === null || right === null) return left === null ? 1 : -1;
    return left > right === descending ? -1 : 1;
  }
  if (a.document === b.document) return a.row - b.row;
  return a.document > b.document === newestFirst ? -1 : 1;
}
