const NUMBER = /^[+-]?\d+(?:\.(\d+))?(?:[eE]([+-]?\d+))?$/;
const MAX_SCALE = 100;

/** FHIRPath's Decimal: a double that remembers its decimal places. An Integer is a plain number. */
export class Decimal {
  /** The number of digits after the point. */
  readonly scale: number;

  constructor(
    readonly value: number,
    scale: number,
  ) {
    this.scale = Math.min(Math.max(scale, 0), MAX_SCALE);
  }

  static parse(text: string): Decimal | undefined {
    const match = NUMBER.exec(text);
    return match ? new Decimal(Number(text), (match[1]?.length ?? 0) - Number(match[2] ?? 0)) : undefined;
  }

  /** Rounds away the error of binary arithmetic, so that 0.1 + 0.2 is 0.3. */
  static rounded(value: number, scale: number): Decimal {
    return new Decimal(Number(value.toFixed(Math.min(scale, MAX_SCALE))), scale);
  }

  /** Makes a result whose operands do not fix its decimal places. Undefined if it is not a finite number. */
  static of(value: number): Decimal | undefined {
    return Decimal.parse(String(Number(value.toPrecision(15))));
  }

  static from(number: number | Decimal): Decimal {
    return typeof number === 'number' ? new Decimal(number, 0) : number;
  }

  /** The least (-1) or greatest (1) value that would be written as this one. */
  boundary(side: -1 | 1, places = Math.max(8, this.scale + 1)): Decimal {
    const edge = Decimal.rounded(this.value + side * 0.5 * 10 ** -this.scale, this.scale + 1);
    if (places >= edge.scale) return new Decimal(edge.value, places);
    const shifted = Number((edge.value * 10 ** places).toPrecision(15));
    return Decimal.rounded((side < 0 ? Math.floor(shifted) : Math.ceil(shifted)) / 10 ** places, places);
  }

  toString(): string {
    // toFixed alone would spell out the binary error of a number with many places.
    const [whole, fraction = ''] = String(this.value).split('.');
    if (this.scale === 0 || /e/.test(whole + fraction)) return this.value.toFixed(this.scale);
    return `${whole}.${fraction.padEnd(this.scale, '0')}`;
  }
}
