/* Numbers and dates, as the pages write them. */

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

export const numeral = (count: number) => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

export const counted = (count: number, one: string, many = `${one}s`) =>
  `${numeral(count)} ${count === 1 ? one : many}`;

export function sizeOf(bytes: number): string {
  if (bytes < 1000) return counted(bytes, 'byte');
  return bytes < 999_500 ? `${Math.round(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** The day of a FHIR date or time, at its own precision and in its own zone. */
export function dayOf(written: string): string {
  const [, year, month, day] = /^(\d{4})(?:-(\d\d)(?:-(\d\d))?)?/.exec(written) ?? [];
  if (year === undefined) return written;
  return [day && Number(day), month && MONTHS[Number(month) - 1], year].filter(Boolean).join(' ');
}

/** The same, with the time if there is one, and its zone if it names one: the reader's may be another. */
export function momentOf(written: string): string {
  const [, time, zone] = /T(\d\d:\d\d)[\d:.]*(Z|[+-]\d\d:\d\d)?/.exec(written) ?? [];
  if (time === undefined) return dayOf(written);
  const offset = zone && ` UTC${/^(Z|.00:00)$/.test(zone) ? '' : zone}`;
  return `${dayOf(written)}, ${time}${offset ?? ''}`;
}

export const shortened = (text: string, length: number) =>
  text.length > length
    ? `${text
        .slice(0, length - 1)
        .toWellFormed()
        .trimEnd()}…`
    : text;

/** `entered-in-error` as `Entered in error`. */
export const spoken = (code: string) => code.charAt(0).toUpperCase() + code.slice(1).replaceAll('-', ' ');
