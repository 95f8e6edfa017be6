export type TemporalKind = 'Date' | 'DateTime' | 'Time';

const DATE_TIME =
  /^(\d{4})(?:-(\d\d)(?:-(\d\d))?)?(?:T(?:(\d\d)(?::(\d\d)(?::(\d\d(?:\.\d+)?))?)?(Z|[+-]\d\d:\d\d)?)?)?$/;
const TIME = /^(\d\d)(?::(\d\d)(?::(\d\d(?:\.\d+)?))?)?$/;

/** Positions in `Temporal.fields`. */
export const [YEAR, MONTH, DAY, HOUR, MINUTE, SECOND] = [0, 1, 2, 3, 4, 5];

/** FHIRPath's Date, DateTime and Time. */
export class Temporal {
  private constructor(
    readonly kind: TemporalKind,
    readonly text: string,
    /** From the year on, as far as they are given; seconds hold their fraction. A Time is on 1970-01-01. */
    readonly fields: readonly number[],
    readonly zone?: string,
  ) {}

  static parse(kind: TemporalKind, text: string): Temporal | undefined {
    const match = (kind === 'Time' ? TIME : DATE_TIME).exec(text);
    if (!match) return undefined;
    const fields = kind === 'Time' ? [1970, 1, 1] : [];
    for (let i = 1; i <= 6 && match[i] !== undefined; i++) fields.push(Number(match[i]));
    if (match[4] !== undefined && (kind === 'Date' || match[3] === undefined)) return undefined;
    return inRange(fields)
      ? new Temporal(kind, text.endsWith('T') ? text.slice(0, -1) : text, fields, match[7])
      : undefined;
  }

  static of(kind: TemporalKind, fields: readonly number[], zone?: string, millis = false): Temporal {
    const parts = fields.map((field, position) => {
      if (position === SECOND && (millis || field % 1 !== 0)) return field.toFixed(3).padStart(6, '0');
      return String(field).padStart(position === YEAR ? 4 : 2, '0');
    });
    const date = parts.slice(0, HOUR).join('-');
    const time = parts.slice(HOUR).join(':');
    if (kind === 'Time') return new Temporal(kind, time, fields);
    return time
      ? new Temporal(kind, `${date}T${time}${zone ?? ''}`, fields, zone)
      : new Temporal(kind, date, fields);
  }

  /** The fields in UTC; as written if there is no zone. */
  get universal(): readonly number[] {
    const { fields, zone } = this;
    if (zone === undefined || zone === 'Z') return fields;
    const minutes = (Number(zone.slice(1, 3)) * 60 + Number(zone.slice(4))) * (zone[0] === '-' ? -1 : 1);
    const shifted = fieldsAt(millisAt(fields.slice(0, SECOND)) - minutes * 60_000);
    shifted[SECOND] = fields[SECOND] ?? 0;
    return shifted.slice(0, fields.length);
  }

  /** Undefined where one is less precise than the other and they agree as far as both go. */
  compare(other: Temporal): number | undefined {
    // Without both zones there is nothing to convert to, and the server's own zone must not decide.
    const convert = this.zone !== undefined && other.zone !== undefined && this.zone !== other.zone;
    const a = convert ? this.universal : this.fields;
    const b = convert ? other.universal : other.fields;
    for (let i = 0; i < a.length && i < b.length; i++) {
      if (a[i] !== b[i]) return a[i]! < b[i]! ? -1 : 1;
    }
    return a.length === b.length ? 0 : undefined;
  }

  toString(): string {
    return this.text;
  }
}

function inRange([year = 0, month = 1, day = 1, hour = 0, minute = 0, second = 0]: number[]): boolean {
  const date = month >= 1 && month <= 12 && day >= 1 && (day <= 28 || day <= daysIn(year, month));
  return date && hour < 24 && minute < 60 && second < 61;
}

export function daysIn(year: number, month: number): number {
  return new Date(millisAt([year, month + 1, 0])).getUTCDate();
}

export function millisAt(fields: readonly number[]): number {
  const [year = 0, month = 1, day = 1, hour = 0, minute = 0, second = 0] = fields;
  // Date.UTC would take the years 0 to 99 for 1900 to 1999.
  const midnight = new Date(0).setUTCFullYear(year, month - 1, day);
  return midnight + Math.round(((hour * 60 + minute) * 60 + second) * 1000);
}

export function fieldsAt(millis: number): number[] {
  const at = new Date(millis);
  const seconds = (at.getUTCSeconds() * 1000 + at.getUTCMilliseconds()) / 1000;
  return [
    at.getUTCFullYear(),
    at.getUTCMonth() + 1,
    at.getUTCDate(),
    at.getUTCHours(),
    at.getUTCMinutes(),
    seconds,
  ];
}

/**
 * Orders two dates, dateTimes or instants, or two times. Undefined where their precisions overlap
 * (`2020` and `2020-05`), or where either is malformed.
 */
export function compareTemporal(a: string, b: string): number | undefined {
  const kind = a[2] === ':' ? 'Time' : 'DateTime';
  const other = Temporal.parse(kind, b);
  return other && Temporal.parse(kind, a)?.compare(other);
}
