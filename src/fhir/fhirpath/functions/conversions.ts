import { fromOne, type FunctionTable } from '../compiled.js';
import { Decimal } from '../decimal.js';
import { isNumber, type Item, numberOf, textOf, valueOf } from '../item.js';
import { Quantity } from '../quantity.js';
import { HOUR, Temporal, type TemporalKind } from '../temporal.js';

function toBoolean(value: Item): boolean | undefined {
  const text = isNumber(value) ? String(numberOf(value)) : (textOf(value) ?? '');
  if (/^(?:true|t|yes|y|1|1\.0)$/i.test(text)) return true;
  return /^(?:false|f|no|n|0|0\.0)$/i.test(text) ? false : undefined;
}

function toInteger(value: Item): number | undefined {
  if (typeof value === 'number' || typeof value === 'boolean') return Number(value);
  return typeof value === 'string' && /^[+-]?\d+$/.test(value) && Number.isSafeInteger(Number(value))
    ? Number(value)
    : undefined;
}

function toDecimal(value: Item): Decimal | undefined {
  if (isNumber(value)) return Decimal.from(value);
  if (typeof value === 'boolean') return new Decimal(Number(value), 1);
  return typeof value === 'string' && !/e/i.test(value) ? Decimal.parse(value) : undefined;
}

function toQuantity(value: Item, unit: string | undefined): Quantity | undefined {
  const amount = toDecimal(value);
  let quantity = amount && Quantity.of(amount, '1');
  if (value instanceof Quantity) quantity = value;
  else if (typeof value === 'string') quantity = Quantity.parse(value);
  return unit === undefined ? quantity : quantity?.inUnitOf(Quantity.of(quantity.amount, unit));
}

function toTemporal(kind: TemporalKind): (value: Item) => Temporal | undefined {
  return (value) => {
    const source =
      typeof value === 'string' ? Temporal.parse(kind === 'Time' ? kind : 'DateTime', value) : value;
    if (!(source instanceof Temporal) || (source.kind === 'Time') !== (kind === 'Time')) return undefined;
    return kind === 'Date'
      ? Temporal.of(kind, source.fields.slice(0, HOUR))
      : Temporal.parse(kind, source.text);
  };
}

/** `toX()` and `convertsToX()`. */
function pair(
  type: string,
  convert: (value: Item, unit: string | undefined) => Item | undefined,
): FunctionTable {
  const entry = (finish: (converted: Item | undefined) => Item | undefined): FunctionTable[string] => [
    0,
    type === 'Quantity' ? 1 : 0,
    ({ input, args: [unit] }) =>
      fromOne((focus, scope) => {
        const item = input.one(focus, scope);
        // A primitive's string is its text as it was written.
        const value = type === 'String' ? item : valueOf(item);
        return value === undefined ? undefined : finish(convert(value, textOf(unit?.one(focus, scope))));
      }),
  ];
  return {
    [`to${type}`]: entry((converted) => converted),
    [`convertsTo${type}`]: entry((converted) => converted !== undefined),
  };
}

export const conversionFunctions: FunctionTable = {
  ...pair('Boolean', toBoolean),
  ...pair('Integer', toInteger),
  ...pair('Long', toInteger),
  ...pair('Decimal', toDecimal),
  ...pair('String', textOf),
  ...pair('Quantity', toQuantity),
  ...pair('Date', toTemporal('Date')),
  ...pair('DateTime', toTemporal('DateTime')),
  ...pair('Time', toTemporal('Time')),
};
