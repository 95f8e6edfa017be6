import { offsetIn } from '../../search/zone.js';
import { html, type Html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { momentOf } from './words.js';

const formats = new Map<string, Intl.DateTimeFormat>();

/** What the clocks show at an instant in the mailbox's zone, given as if that were UTC. */
export function wallClock(timeZone: string, time: number): number {
  if (/^(UTC|Z|[+-].*)$/.test(timeZone)) return time + offsetIn(timeZone);
  let format = formats.get(timeZone);
  if (!format) {
    formats.set(
      timeZone,
      (format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' })),
    );
  }
  return time + offsetIn(format.format(time));
}

export function instant({ deps: { settings } }: PageContext, time: number): Html {
  const shown = momentOf(new Date(wallClock(settings.timeZone, time)).toISOString().slice(0, -1));
  return html`<time datetime="${new Date(time).toISOString()}" title="${shown} (${settings.timeZone})"
    >${shown}</time
  >`;
}
