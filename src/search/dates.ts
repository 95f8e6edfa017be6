import { SetupError } from '../fhir/issues/setup-error.js';

/** Turns a wall-clock time, given as if it were UTC, into milliseconds since 1970. */
export type Zone = (wallClock: number) => number;

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

/** The milliseconds in the `+hh:mm` that ends a text; 0 if there is none. */
export function offsetIn(text: string): number {
  const [, sign, hours, minutes, seconds] = /([+-])(\d\d):(\d\d)(?::(\d\d))?$/.exec(text) ?? [];
  if (!sign) return 0;
  return (sign === '-' ? -1000 : 1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds ?? 0));
}

export function zoneNamed(name: string): Zone {
  if (/^(UTC|Z|[+-](0\d|1[0-4]):[0-5]\d)$/.test(name)) {
    const offset = offsetIn(name);
    return (wallClock) => wallClock - offset;
  }
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  } catch {
    throw new SetupError(`"${name}" is not a time zone. Give a name such as Europe/Paris, or +01:00.`);
  }
  const offsetAt = (time: number) => offsetIn(format.format(time));
  return (wallClock) => {
    // A time that the clocks skip or repeat is read with the offset from before the change.
    const [before, after] = [offsetAt(wallClock - DAY), offsetAt(wallClock + DAY)];
    if (before === after || offsetAt(wallClock - before) === before) return wallClock - before;
    return wallClock - (offsetAt(wallClock - after) === after ? after : before);
  };
}

/** Milliseconds since 1970, from (inclusive) and until (exclusive). */
export type Span = readonly [from: number, until: number];

/** An open end of a span, since JSON has no infinity. */
export const FOREVER = 9e15;

const DATE_TIME =
  /^(\d{4})(?:-(\d\d)(?:-(\d\d)(?:T(\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?(Z|[+-](?:0\d|1[0-4]):[0-5]\d)?)?)?)?$/;

/** `Date.UTC` reads the years below 100 as 19xx; the calendar repeats every 400 years. */
export function midnight(year: number, month: number, day: number): number {
  return Date.UTC(year + 400, month, day) - 146_097 * DAY;
}

/** All the time that a date, dateTime or instant covers at its precision; undefined if it is not one. */
export function spanOf(text: string, zone: Zone): Span | undefined {
  const match = DATE_TIME.exec(text);
  if (!match) return undefined;
  const [, years, months, days, hours, minutes, seconds, fraction, offset] = match;
  const [year, month, day] = [Number(years), Number(months ?? 1) - 1, Number(days ?? 1)];
  const start = midnight(year, month, day);
  if (month < 0 || month > 11 || day < 1 || start >= midnight(year, month + 1, 1)) return undefined;
  if (!months) return [zone(start), zone(midnight(year + 1, 0, 1))];
  if (!days) return [zone(start), zone(midnight(year, month + 1, 1))];
  if (!hours) return [zone(start), zone(midnight(year, month, day + 1))];

  const [hour, minute, second] = [Number(hours), Number(minutes), Number(seconds ?? 0)];
  if (hour > 23 || minute > 59 || second > 60) return undefined;
  const milliseconds = fraction ? Number(fraction.slice(0, 3).padEnd(3, '0')) : 0;
  const wallClock = start + ((hour * 60 + minute) * 60 + second) * 1000 + milliseconds;
  const from = offset ? wallClock - offsetIn(offset) : zone(wallClock);
  if (fraction) return [from, from + 10 ** Math.max(3 - fraction.length, 0)];
  return [from, from + (seconds ? 1000 : 60_000)];
}
