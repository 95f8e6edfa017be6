import { addDuration } from './calendar.js';
import { Decimal } from './decimal.js';
import { FhirPathError } from './error.js';
import { isNumber, type Item, typeNameOf } from './item.js';
import { Quantity } from './quantity.js';
import { Temporal } from './temporal.js';
import { UCUM } from './ucum.js';

/** Applies `+`, `-`, `*`, `/`, `div` or `mod` to two System values. */
export function calculate(symbol: string, a: Item, b: Item): Item | undefined {
  if (isNumber(a) && isNumber(b)) {
    const result = onDecimals(symbol, Decimal.from(a), Decimal.from(b));
    const integral = symbol === 'div' || (symbol !== '/' && typeof a === 'number' && typeof b === 'number');
    return integral ? result?.value : result;
  }
  const additive = symbol === '+' || symbol === '-';
  if (symbol === '+' && typeof a === 'string' && typeof b === 'string') return a + b;
  if (additive && b instanceof Quantity) {
    if (a instanceof Temporal) return addDuration(a, b, symbol === '+' ? 1 : -1);
    if (a instanceof Quantity) {
      const other = b.inUnitOf(a);
      const amount = other && onDecimals(symbol, a.amount, other.amount);
      return amount && a.with(amount);
    }
  }
  const [left, right] = [asQuantity(a), asQuantity(b)];
  if ((symbol === '*' || symbol === '/') && left && right) return product(symbol, left, right);
  throw new FhirPathError(`Cannot apply ${symbol} to ${typeNameOf(a)} and ${typeNameOf(b)}`);
}

function onDecimals(symbol: string, a: Decimal, b: Decimal): Decimal | undefined {
  const scale = Math.max(a.scale, b.scale);
  if (symbol === '+') return Decimal.rounded(a.value + b.value, scale);
  if (symbol === '-') return Decimal.rounded(a.value - b.value, scale);
  if (symbol === '*') return Decimal.rounded(a.value * b.value, a.scale + b.scale);
  const quotient = Decimal.of(a.value / b.value);
  if (!quotient || symbol === '/') return quotient;
  // Whole numbers divide exactly, also where the quotient has more than the 15 digits kept above.
  const whole = Math.trunc(scale === 0 ? a.value / b.value : quotient.value);
  return symbol === 'div' ? Decimal.rounded(whole, 0) : Decimal.rounded(a.value - whole * b.value, scale);
}

function asQuantity(item: Item): Quantity | undefined {
  if (isNumber(item)) return Quantity.of(Decimal.from(item), '1');
  return item instanceof Quantity ? item : undefined;
}

function product(symbol: '*' | '/', a: Quantity, b: Quantity): Quantity | undefined {
  const amount = onDecimals(symbol, a.amount, b.amount);
  if (!amount) return undefined;
  if (b.unit === '1') return a.with(amount);
  if (a.unit === '1' && symbol === '*') return b.with(amount);
  if (a.system !== UCUM || b.system !== UCUM) return undefined;
  if (a.unit === b.unit && symbol === '/') return Quantity.of(amount, '1');
  const divisor = /[./]/.test(b.code) ? `(${b.code.replace(/^\//, '1/')})` : b.code;
  return Quantity.of(amount, `${a.code}${symbol === '*' ? '.' : '/'}${divisor}`);
}
