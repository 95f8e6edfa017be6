import type { Node } from '../model/node.js';
import { Decimal } from './decimal.js';
import { baseAmount, compareQuantities, measureOf, UCUM } from './ucum.js';

/** FHIRPath's calendar words, with the UCUM unit nearest to each. */
export const CALENDAR_UNITS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    year: 'a',
    month: 'mo',
    week: 'wk',
    day: 'd',
    hour: 'h',
    minute: 'min',
    second: 's',
    millisecond: 'ms',
  }),
);

/** FHIRPath's Quantity. */
export class Quantity {
  constructor(
    readonly amount: Decimal,
    /** A code in `system`, a calendar word in the singular, or the bare text of a unit. */
    readonly unit: string,
    readonly system: string | undefined,
  ) {}

  static of(amount: Decimal, unit: string): Quantity {
    const singular = unit.replace(/s$/, '');
    return new Quantity(amount, CALENDAR_UNITS.has(singular) ? singular : unit, UCUM);
  }

  /** Reads `4 'mg'`, `3 days` or a bare number. */
  static parse(text: string): Quantity | undefined {
    const [, number = '', code, word] = /^([+-]?\d+(?:\.\d+)?)\s*(?:'([^']+)'|([a-z]+))?$/.exec(text) ?? [];
    const amount = Decimal.parse(number);
    const quantity = amount && Quantity.of(amount, code ?? word ?? '1');
    return quantity && (word === undefined || CALENDAR_UNITS.has(quantity.unit)) ? quantity : undefined;
  }

  /** Undefined if the element has no value. */
  static fromNode(node: Node): Quantity | undefined {
    const amount = Decimal.parse(node.text('value') ?? '');
    const code = node.text('code');
    if (!amount) return undefined;
    if (code !== undefined) return new Quantity(amount, code, node.text('system'));
    return new Quantity(amount, node.text('unit') ?? '1', undefined);
  }

  get code(): string {
    return CALENDAR_UNITS.get(this.unit) ?? this.unit;
  }

  with(amount: Decimal): Quantity {
    return new Quantity(amount, this.unit, this.system);
  }

  /** Undefined if the units cannot be compared. */
  compare(other: Quantity): number | undefined {
    if (this.system === UCUM && other.system === UCUM) {
      return compareQuantities(
        { value: this.amount.value, code: this.code },
        { value: other.amount.value, code: other.code },
      );
    }
    const sameSystem = this.system === other.system || !this.system || !other.system;
    return sameSystem && this.unit === other.unit
      ? Math.sign(this.amount.value - other.amount.value)
      : undefined;
  }

  /** The same amount in the unit of `target`, if one is a multiple of the other. */
  inUnitOf(target: Quantity): Quantity | undefined {
    if (this.compare(target) === undefined) return undefined;
    if (this.code === target.code) return target.with(this.amount);
    const [from, to] = [measureOf(this.code)!, measureOf(target.code)!];
    const amount = Decimal.of(
      (from.toBase(this.amount.value) - to.toBase(0)) / (to.toBase(1) - to.toBase(0)),
    );
    return amount && target.with(amount);
  }

  /** Equal quantities have the same key. */
  get key(): string {
    const measure = this.system === UCUM ? measureOf(this.code) : undefined;
    if (measure) return `${baseAmount(this.amount.value, measure)} ${measure.dimension}`;
    return `${this.amount.value} ${this.system}|${this.unit}`;
  }

  toString(): string {
    const { amount, unit } = this;
    if (!CALENDAR_UNITS.has(unit)) return `${amount.toString()} '${unit}'`;
    return `${amount.toString()} ${unit}${Math.abs(amount.value) === 1 ? '' : 's'}`;
  }
}
