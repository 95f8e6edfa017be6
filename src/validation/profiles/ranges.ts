import { compareTemporal } from '../../fhir/fhirpath/temporal.js';
import { compareQuantities } from '../../fhir/fhirpath/ucum.js';
import type { Node } from '../../fhir/model/node.js';
import { UCUM } from '../terminology/grammars.js';
import type { TypedValue } from './tree.js';

interface Quantity {
  value?: number | string;
  system?: string;
  code?: string;
  unit?: string;
}

const DAY_MS = 86_400_000;
const UNIT_MS: Record<string, number> = {
  ms: 1,
  s: 1000,
  min: 60_000,
  h: 3_600_000,
  d: DAY_MS,
  wk: 7 * DAY_MS,
};

/** A duration as a limit on a date counts from now: back for a minimum, forward for a maximum. */
function momentFromNow({ value, code = '' }: Quantity, sign: number): string | undefined {
  const amount = sign * Number(value);
  const moment = new Date();
  if (code === 'a' || code === 'mo')
    moment.setUTCMonth(moment.getUTCMonth() + Math.round(amount * (code === 'a' ? 12 : 1)));
  else moment.setTime(moment.getTime() + amount * (UNIT_MS[code] ?? NaN));
  return Number.isNaN(moment.getTime()) ? undefined : moment.toISOString();
}

/** `incomparable`: UCUM units of different kinds. `unknown`: units that we cannot convert between. */
export type Order = number | 'incomparable' | 'unknown' | undefined;

function compareQuantity(node: Node, limit: Quantity): Order {
  const [value, system, code] = [node.text('value'), node.text('system'), node.text('code')];
  if (value === undefined || limit.value === undefined) return undefined;
  if (code === limit.code && system === limit.system) return Number(value) - Number(limit.value);
  if (code === undefined || typeof limit.code !== 'string' || system !== UCUM || limit.system !== UCUM)
    return 'unknown';
  return (
    compareQuantities({ value: Number(value), code }, { value: Number(limit.value), code: limit.code }) ??
    'incomparable'
  );
}

/** Negative if the node is below the limit, positive if above; undefined if the limit does not bear on it. */
export function compareWithLimit(node: Node, { value: limit }: TypedValue, side: -1 | 1): Order {
  const isQuantity = typeof limit === 'object' && limit !== null;
  if (node.is('Quantity')) {
    return isQuantity ? compareQuantity(node, limit) : Number(node.text('value')) - Number(limit);
  }
  const { value, type } = node;
  if (value === undefined) return undefined;
  if (type.json === 'number' || type.name === 'integer64')
    return isQuantity ? undefined : Number(value) - Number(limit);
  if (!/^(date|time|instant)/.test(type.name)) return undefined;
  const bound = isQuantity ? momentFromNow(limit, side) : typeof limit === 'string' ? limit : undefined;
  return bound === undefined ? undefined : compareTemporal(value, bound);
}

export function describeLimit({ value: limit }: TypedValue, node: Node, side: -1 | 1): string {
  if (typeof limit !== 'object' || limit === null) return String(limit);
  const { value, code, unit } = limit as Quantity;
  const amount = `${value} ${code ?? unit ?? ''}`.trim();
  return node.type.kind === 'primitive' ? `${amount} ${side < 0 ? 'before' : 'after'} now` : amount;
}
