/* Numbers, dates and codes, as the pages write them. */
import { getOrInsert } from '../fhir/maps.js';
import { offsetIn } from '../search/dates.js';
import { html, type Html } from './html.js';
import type { PageContext } from './page-context.js';

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

export const formatNumber = (count: number) => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

export const formatCount = (count: number, one: string, many = `${one}s`) =>
  `${formatNumber(count)} ${count === 1 ? one : many}`;

export function formatSize(bytes: number): string {
  if (bytes < 1000) return formatCount(bytes, 'byte');
  return bytes < 999_500 ? `${Math.round(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** The day of a FHIR date or time, at its own precision and in its own zone. */
export function formatDate(written: string): string {
  const [, year, month, day] = /^(\d{4})(?:-(\d\d)(?:-(\d\d))?)?/.exec(written) ?? [];
  if (year === undefined) return written;
  return [day && Number(day), month && MONTHS[Number(month) - 1], year].filter(Boolean).join(' ');
}

/** Adds the time, if there is one. Its offset is shown, because the reader may be in another zone. */
export function formatDateTime(written: string): string {
  const [, time, zone] = /T(\d\d:\d\d)[\d:.]*(Z|[+-]\d\d:\d\d)?/.exec(written) ?? [];
  if (time === undefined) return formatDate(written);
  const offset = zone && ` UTC${/^(Z|.00:00)$/.test(zone) ? '' : zone}`;
  return `${formatDate(written)}, ${time}${offset ?? ''}`;
}

export const truncate = (text: string, length: number) =>
  text.length > length
    ? `${text
        .slice(0, length - 1)
        .toWellFormed()
        .trimEnd()}…`
    : text;

/** `entered-in-error` as `Entered in error`. */
export const formatCode = (code: string) => code.charAt(0).toUpperCase() + code.slice(1).replaceAll('-', ' ');

const formats = new Map<string, Intl.DateTimeFormat>();

/** Shifts a timestamp so that its UTC fields give the local time in `timeZone`. */
export function localTime(timeZone: string, time: number): number {
  if (/^(UTC|Z|[+-].*)$/.test(timeZone)) return time + offsetIn(timeZone);
  const format = getOrInsert(
    formats,
    timeZone,
    () => new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' }),
  );
  return time + offsetIn(format.format(time));
}

export function timeElement({ deps: { settings } }: PageContext, time: number): Html {
  const shown = formatDateTime(new Date(localTime(settings.timeZone, time)).toISOString().slice(0, -1));
  return html`<time datetime="${new Date(time).toISOString()}" title="${shown} (${settings.timeZone})"
    >${shown}</time
  >`;
}

export function formatMediaType(contentType: string): string {
  const type = truncate(contentType.split(';')[0]!.trim(), 80);
  return type === 'application/pdf' ? 'PDF' : type || 'Unknown type';
}
