/*
 * Dates as keys. A lone value of about a day or less is filed under the UTC day, month and year in which it
 * starts. Anything else is filed as `wide`, and every search by that parameter looks at those.
 */
import { anyOf, EVERYTHING, type Plan } from './plan.js';
import { midnight, type Span } from './span.js';
import { having, terms } from './terms.js';

const DAY = 86_400_000;
/** A day on which the clocks go back has 25 hours. */
const SHORT = DAY + 3_600_000;
const FIRST = midnight(1900, 0, 1);
const LAST = midnight(2050, 0, 1);
const MAX_BUCKETS = 80;

export function addDateTerms(space: string, spans: readonly Span[], found: Set<string>): void {
  const [from, until] = spans[0]!;
  // Two values could each meet one end of a range, with neither inside it.
  if (spans.length > 1 || until - from > SHORT || until <= from || from < FIRST || from >= LAST) {
    found.add(terms.date(space, 'wide'));
    return;
  }
  const date = new Date(from);
  const year = date.getUTCFullYear();
  const month = `${year}-${date.getUTCMonth()}`;
  found.add(terms.date(space, String(year)));
  found.add(terms.date(space, month));
  found.add(terms.date(space, `${month}-${date.getUTCDate()}`));
}

/** The fewest buckets that cover a stretch of time, using none finer than `finest`. */
function cover(from: number, until: number, finest: 'day' | 'month' | 'year'): string[] {
  const buckets: string[] = [];
  for (let at = from; at < until && buckets.length <= MAX_BUCKETS;) {
    const date = new Date(at);
    const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth(), date.getUTCDate()];
    const [nextYear, nextMonth] = [midnight(year + 1, 0, 1), midnight(year, month + 1, 1)];
    if (finest === 'year' || (month === 0 && day === 1 && nextYear <= until)) {
      buckets.push(String(year));
      at = nextYear;
    } else if (finest === 'month' || (day === 1 && nextMonth <= until)) {
      buckets.push(`${year}-${month}`);
      at = nextMonth;
    } else {
      buckets.push(`${year}-${month}-${day}`);
      at = midnight(year, month, day + 1);
    }
  }
  return buckets;
}

/** The documents with a value that ends after the window's start and starts before its end. */
export function planOfWindow(space: string, [from, until]: Span): Plan {
  for (const finest of ['day', 'month', 'year'] as const) {
    const buckets = cover(Math.max(from - SHORT, FIRST), Math.min(until, LAST), finest);
    if (buckets.length <= MAX_BUCKETS) {
      return anyOf(['wide', ...buckets].map((bucket) => having(terms.date(space, bucket))));
    }
  }
  return EVERYTHING;
}
