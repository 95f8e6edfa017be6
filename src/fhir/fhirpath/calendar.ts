import { FhirPathError } from './error.js';
import { CALENDAR_UNITS, type Quantity } from './quantity.js';
import { DAY, daysIn, fieldsAt, HOUR, millisAt, MONTH, SECOND, Temporal, YEAR } from './temporal.js';

const DAY_MS = 86_400_000;
export const UNIT_MS: Record<string, number> = {
  wk: 7 * DAY_MS,
  d: DAY_MS,
  h: 3_600_000,
  min: 60_000,
  s: 1000,
  ms: 1,
};
/** The length of each field, for an amount in a unit finer than the value's precision. */
const FIELD_MS = [365 * DAY_MS, 30 * DAY_MS, DAY_MS, 3_600_000, 60_000, 1];
/** The precision that `lowBoundary()` and `precision()` give to each count of fields. */
const DIGITS = [4, 6, 8, 10, 12, 14];

/** Date and time arithmetic. The result keeps the precision and the zone of `start`. */
export function addDuration(start: Temporal, duration: Quantity, sign: 1 | -1): Temporal | undefined {
  const { fields } = start;
  const last = fields.length - 1;
  const unit = CALENDAR_UNITS.get(duration.unit) ?? duration.unit;
  const amount = sign * (unit === 's' ? duration.amount.value : Math.trunc(duration.amount.value));
  let moved: number[];
  if (duration.unit === 'year' || duration.unit === 'month') {
    moved = addMonths(fields, duration.unit === 'year' ? amount * 12 : amount);
  } else {
    const length = UNIT_MS[unit];
    if (typeof length !== 'number') throw new FhirPathError(`A date or time cannot be moved by '${unit}'`);
    const steps = Math.trunc(Math.round(amount * length) / FIELD_MS[last]!);
    if (last < DAY) moved = addMonths(fields, last === YEAR ? steps * 12 : steps);
    else moved = fieldsAt(millisAt(fields) + steps * FIELD_MS[last]!);
  }
  if (start.kind === 'Time') moved.splice(0, HOUR, ...fields.slice(0, HOUR));
  if (!(moved[YEAR]! >= 1 && moved[YEAR]! <= 9999)) return undefined;
  return Temporal.of(start.kind, moved.slice(0, fields.length), start.zone, start.text.includes('.'));
}

function addMonths(fields: readonly number[], months: number): number[] {
  const [year = 0, month = 1, day = 1, ...time] = fields;
  const total = year * 12 + month - 1 + (fields.length > MONTH ? months : Math.trunc(months / 12) * 12);
  const [newYear, newMonth] = [Math.floor(total / 12), (total % 12) + 1];
  return [newYear, newMonth, Math.min(day, daysIn(newYear, newMonth)), ...time];
}

export function digitsOf({ kind, fields, text }: Temporal): number {
  return DIGITS[fields.length - 1]! + (text.includes('.') ? 3 : 0) - (kind === 'Time' ? 8 : 0);
}

/** The earliest (-1) or latest (1) moment that the value may stand for. */
export function temporalBoundary(value: Temporal, side: -1 | 1, digits?: number): Temporal | undefined {
  const { kind, fields } = value;
  const wanted = digits === undefined ? (kind === 'Date' ? 8 : 17) : digits + (kind === 'Time' ? 8 : 0);
  const count = wanted === 17 ? 6 : DIGITS.indexOf(wanted) + 1;
  if (count <= (kind === 'Time' ? HOUR : 0)) return undefined;
  const edge =
    side < 0 ? [0, 1, 1, 0, 0, 0] : [0, 12, daysIn(fields[YEAR]!, fields[MONTH] ?? 12), 23, 59, 59];
  const filled = edge.map((field, position) => fields[position] ?? field);
  if (wanted < 17) filled[SECOND] = Math.floor(filled[SECOND]!);
  else if (side > 0) {
    const places = /\.(\d+)/.exec(value.text)?.[1]?.length ?? 0;
    if (places < 3) filled[SECOND] = Number((filled[SECOND]! + 10 ** -places - 0.001).toFixed(3));
  }
  // With no zone given, the moment may be in any: the first and the last to reach a date bound it.
  const zone = value.zone ?? (side < 0 ? '+14:00' : '-12:00');
  return Temporal.of(
    kind === 'Date' && count > HOUR ? 'DateTime' : kind,
    filled.slice(0, count),
    zone,
    wanted === 17,
  );
}
