import { SetupError } from '../fhir/issues/setup-error.js';

/** Turns a wall-clock time, given as if it were UTC, into milliseconds since 1970. */
export type Zone = (wallClock: number) => number;

const DAY = 86_400_000;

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
