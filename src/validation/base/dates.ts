const DATE = /^(?!0000)\d{4}(-(0[1-9]|1[0-2])(-(0[1-9]|[12]\d|3[01]))?)?$/;
const TIME = String.raw`([01]\d|2[0-3]):[0-5]\d:([0-5]\d|60)(\.\d+)?`;
const ZONE = String.raw`(Z|[+-]((0\d|1[0-3]):[0-5]\d|14:00))`;
const DAY = String.raw`(?!0000)\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])`;
const ZONED = new RegExp(`^${DAY}T${TIME}${ZONE}$`);
const UNZONED = new RegExp(`^${DAY}T${TIME}$`);
const TIME_ALONE = new RegExp(`^${TIME}$`);

function calendarProblem(value: string): string | undefined {
  const day = value.length < 10 ? 0 : Number(value.slice(8, 10));
  if (day <= 28) return undefined;
  const year = Number(value.slice(0, 4));
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const days = [31, leap ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][Number(value.slice(5, 7)) - 1]!;
  return day <= days ? undefined : `that month has ${days} days`;
}

export function dateProblem(value: string): string | undefined {
  return DATE.test(value) ? calendarProblem(value) : 'write YYYY, YYYY-MM or YYYY-MM-DD';
}

export function dateTimeProblem(value: string, zoneRequired: boolean): string | undefined {
  if ((value.length <= 10 ? DATE : ZONED).test(value)) return calendarProblem(value);
  if (!UNZONED.test(value)) return 'write YYYY, YYYY-MM, YYYY-MM-DD or YYYY-MM-DDThh:mm:ss+zz:zz';
  return zoneRequired ? 'a time needs its zone, such as Z or +01:00' : calendarProblem(value);
}

export function instantProblem(value: string, zoneRequired: boolean): string | undefined {
  return ZONED.test(value) || (!zoneRequired && UNZONED.test(value))
    ? calendarProblem(value)
    : 'write YYYY-MM-DDThh:mm:ss and a zone, such as Z or +01:00';
}

export function timeProblem(value: string): string | undefined {
  return TIME_ALONE.test(value) ? undefined : 'write hh:mm:ss, with no zone';
}
