/* Both the query's value and the resource's are intervals (search.html, "Prefixes"). */
import { quote } from '../../fhir/issues/quote.js';
import { EVERYTHING } from '../plan.js';
import { SearchError } from '../search-error.js';
import { FOREVER, type Span, spanOf } from '../span.js';
import type { Zone } from '../zone.js';
import type { Match } from './criterion.js';

/** DSTU1's spellings, taken in every release. */
const SYMBOLS: Record<string, string> = { '>': 'gt', '>=': 'ge', '<': 'lt', '<=': 'le' };

export function parseDate(text: string, zone: Zone): Span {
  // A "+" that was not percent-encoded arrives as a space.
  const span = spanOf(text.replace(/ (?=\d\d:\d\d$)/, '+'), zone);
  if (span) return span;
  const forms = '2024, 2024-03, 2024-03-09 or 2024-03-09T14:30:00+01:00';
  throw new SearchError('bad-value', `${quote(text)} is not a date. Write one like ${forms}.`);
}

function comparison(prefix: string, [from, until]: Span): { test: (target: Span) => boolean; window: Span } {
  const within = ([start, end]: Span) => start >= from && end <= until;
  switch (prefix) {
    case 'ne':
      return { test: (target) => !within(target), window: [-FOREVER, FOREVER] };
    case 'gt':
      return { test: ([, end]) => end > until, window: [until, FOREVER] };
    case 'ge':
      return { test: (target) => target[1] > until || within(target), window: [from, FOREVER] };
    case 'lt':
      return { test: ([start]) => start < from, window: [-FOREVER, from] };
    case 'le':
      return { test: (target) => target[0] < from || within(target), window: [-FOREVER, until] };
    case 'sa':
      return { test: ([start]) => start >= until, window: [until, FOREVER] };
    case 'eb':
      return { test: ([, end]) => end <= from, window: [-FOREVER, from] };
    case 'ap': {
      const margin = Math.round(Math.abs(Date.now() - from) / 10);
      const window: Span = [from - margin, until + margin];
      return { test: ([start, end]) => start < window[1] && end > window[0], window };
    }
    default:
      return { test: within, window: [from, until] };
  }
}

/** Its plan is made later, from the windows of all that the query says of the parameter. */
export function dateMatch(text: string, zone: Zone): Match & { test(span: Span): boolean; window: Span } {
  const prefix = /^(?:eq|ne|gt|ge|lt|le|sa|eb|ap|[<>]=?)?/.exec(text)![0];
  const { test, window } = comparison(SYMBOLS[prefix] ?? prefix, parseDate(text.slice(prefix.length), zone));
  return { test: (value) => test(value as Span), plan: EVERYTHING, window };
}
