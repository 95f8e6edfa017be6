import { Node } from '../../model/node.js';
import { digitsOf, temporalBoundary } from '../calendar.js';
import { fromOne, type FunctionTable } from '../compiled.js';
import { Decimal } from '../decimal.js';
import { FhirPathError } from '../error.js';
import { integerOf, isNumber, type Item, typeNameOf, valueOf } from '../item.js';
import { Quantity } from '../quantity.js';
import { fieldsAt, HOUR, Temporal, type TemporalKind } from '../temporal.js';

const MAX_PLACES = 28;

function onValue(
  fewest: number,
  most: number,
  operate: (value: Item, argument: Item | undefined) => Item | undefined,
): FunctionTable[string] {
  return [
    fewest,
    most,
    ({ input, args: [argument] }) =>
      fromOne((focus, scope) => {
        const value = valueOf(input.one(focus, scope));
        if (value === undefined || (value instanceof Node && value.is('Quantity'))) return undefined;
        return operate(value, valueOf(argument?.one(focus, scope)));
      }),
  ];
}

function amountOf(value: Item): Decimal {
  if (isNumber(value)) return Decimal.from(value);
  if (value instanceof Quantity) return value.amount;
  throw new FhirPathError(`Expected a number, but found ${typeNameOf(value)}`);
}

/** Changes a number, or the amount of a quantity, and keeps its type. */
function mapAmount(value: Item, change: (amount: number) => number): Item {
  const amount = amountOf(value);
  const changed = new Decimal(change(amount.value) + 0, amount.scale);
  if (typeof value === 'number') return changed.value;
  return value instanceof Quantity ? value.with(changed) : changed;
}

function round(value: Item, argument: Item | undefined): Decimal {
  const places = integerOf(argument) ?? 0;
  if (places < 0 || places > MAX_PLACES) throw new FhirPathError(`Cannot round to ${places} places`);
  const number = amountOf(value).value;
  const shifted = Math.round(Number((Math.abs(number) * 10 ** places).toPrecision(15)));
  return Decimal.rounded((Math.sign(number) * shifted) / 10 ** places, places);
}

function boundary(side: -1 | 1): FunctionTable[string] {
  return onValue(0, 1, (value, argument) => {
    const precision = integerOf(argument);
    if (value instanceof Temporal) return temporalBoundary(value, side, precision);
    if (precision !== undefined && (precision < 0 || precision > MAX_PLACES)) return undefined;
    const edge = amountOf(value).boundary(side, precision);
    return value instanceof Quantity ? value.with(edge) : edge;
  });
}

/** The present in the server's zone, as FHIRPath has it. */
function clock(kind: TemporalKind): FunctionTable[string] {
  const read = () => {
    const now = new Date();
    const offset = -now.getTimezoneOffset();
    const fields = fieldsAt(now.getTime() + offset * 60_000);
    if (kind === 'Date') return Temporal.of(kind, fields.slice(0, HOUR));
    if (kind === 'Time') return Temporal.of(kind, [1970, 1, 1, ...fields.slice(HOUR)]);
    const zone = (offset < 0 ? '-' : '+') + new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16);
    return Temporal.of(kind, fields, zone, true);
  };
  return [0, 0, () => fromOne(read)];
}

export const measureFunctions: FunctionTable = {
  '-': onValue(0, 0, (value) => mapAmount(value, (amount) => -amount)),
  abs: onValue(0, 0, (value) => mapAmount(value, Math.abs)),
  ceiling: onValue(0, 0, (value) => Math.ceil(amountOf(value).value) + 0),
  floor: onValue(0, 0, (value) => Math.floor(amountOf(value).value)),
  truncate: onValue(0, 0, (value) => Math.trunc(amountOf(value).value) + 0),
  round: onValue(0, 1, round),
  lowBoundary: boundary(-1),
  highBoundary: boundary(1),
  precision: onValue(0, 0, (value) => (value instanceof Temporal ? digitsOf(value) : amountOf(value).scale)),
  comparable: onValue(1, 1, (value, other) => {
    if (other === undefined) return undefined;
    return value instanceof Quantity && other instanceof Quantity && value.compare(other) !== undefined;
  }),
  now: clock('DateTime'),
  today: clock('Date'),
  timeOfDay: clock('Time'),
};
