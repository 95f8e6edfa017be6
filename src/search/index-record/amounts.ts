/* The values of number and quantity parameters (search.html, "number" and "quantity"). */
import { Quantity } from '../../fhir/fhirpath/quantity.js';
import type { Node } from '../../fhir/model/node.js';
import type { AmountValue } from './format.js';

/** An `AmountValue` with its details named. With a comparator of `<` or `>`, the bound itself is left out. */
export type Amount = readonly [
  low: string,
  high: string,
  system?: string,
  code?: string,
  unit?: string,
  comparator?: string,
];

const CURRENCIES = 'urn:iso:std:iso:4217';

const isNumber = (text: string | undefined): text is string =>
  text !== undefined && /^[+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?$/.test(text);

const ofNumber = (text: string | undefined): AmountValue[] => (isNumber(text) ? [[text, text]] : []);

function unitOf(quantity: Node): [system: string, code: string, unit: string] {
  const currency = quantity.text('currency');
  if (currency !== undefined) return [CURRENCIES, currency, ''];
  // DSTU1 calls the unit `units`.
  const unit = quantity.text('unit') ?? quantity.text('units') ?? '';
  return [quantity.text('system') ?? '', quantity.text('code') ?? '', unit];
}

function ofQuantity(quantity: Node): AmountValue[] {
  const value = quantity.text('value');
  if (!isNumber(value)) return [];
  const comparator = quantity.text('comparator');
  if (comparator === undefined) return [[value, value, ...unitOf(quantity)]];
  // R5's `ad` stands for as much as it takes to reach the value, so it is an upper limit like `<=`.
  const [low, high] = comparator.startsWith('>') ? [value, ''] : ['', value];
  return [[low, high, ...unitOf(quantity), comparator]];
}

function ofRange(range: Node): AmountValue[] {
  const [low, high] = [range.get('low'), range.get('high')].map((bound) =>
    isNumber(bound?.text('value')) ? bound : undefined,
  );
  const stated = low ?? high;
  return stated ? [[low?.text('value') ?? '', high?.text('value') ?? '', ...unitOf(stated)]] : [];
}

/** Of a series of samples, only the least and the greatest count. */
function ofSamples(samples: Node): AmountValue[] {
  const origin = samples.get('origin');
  const [zero, factor] = [Number(origin?.text('value') ?? 0), Number(samples.text('factor') ?? 1)];
  let [least, greatest] = [Infinity, -Infinity];
  for (const [text] of (samples.text('data') ?? '').matchAll(/\S+/g)) {
    const sample = zero + factor * Number(text);
    if (sample < least) least = sample;
    if (sample > greatest) greatest = sample;
  }
  if (!origin || least > greatest) return [];
  // Fifteen digits leave out the error of binary arithmetic.
  const written = (bound: number) => String(Number(bound.toPrecision(15)));
  return [[written(least), written(greatest), ...unitOf(origin)]];
}

export function amountsOf(node: Node): AmountValue[] {
  if (node.type.kind === 'primitive') return ofNumber(node.value);
  if (node.is('Quantity') || node.is('Money')) return ofQuantity(node);
  if (node.is('Range')) return ofRange(node);
  return node.is('SampledData') ? ofSamples(node) : [];
}

/** Of a value that FHIRPath has worked out, such as a `count()`. */
export function amountsOfComputed(item: unknown): AmountValue[] {
  if (!(item instanceof Quantity)) return ofNumber(String(item));
  const value = item.amount.toString();
  return [[value, value, item.system ?? '', item.code, item.unit]];
}

/** The bounds as numbers. An open one is the largest number there is, since a cursor's JSON has no infinity. */
export function boundsOf([low, high]: Amount): [low: number, high: number] {
  const finite = (value: number) => Math.min(Math.max(value, -Number.MAX_VALUE), Number.MAX_VALUE);
  return [finite(low ? Number(low) : -Infinity), finite(high ? Number(high) : Infinity)];
}
