/*
 * A term states one fact of a document ("holds the code 2339-0"), and its hash is a key in the store. Indexing and
 * query planning both take their terms from here. Changing one needs a new INDEX_RECORD_VERSION.
 */
import { hash } from 'node:crypto';
import { DAY, HOUR, midnight, type Span } from './dates.js';
import { EVERYTHING, type Plan, unionOf } from './plan.js';

export const terms = {
  indexVersion: (version: string) => `b${version}`,
  sender: (sender: string) => `f${sender}`,
  /** The FHIR documents of a release, and the files that came in its envelopes. */
  release: (release: string) => `r${release}`,
  files: (release: string) => `r${release} file`,
  type: (type: string) => `y${type}`,
  signature: (status: string) => `g${status}`,
  /** Only `mended` and `deviant` are terms, since nearly every document is `conformant`. */
  conformance: (conformance: string) => `c${conformance}`,
  /** A profile of the document, or with `type`, of a resource in it. */
  profile: (url: string, type = '') => `p${type} ${url}`,
  verifiedProfile: (url: string) => `v${url}`,
  /** A code in any parameter and system. The index record tells those apart. */
  code: (code: string) => `t${code}`,
  uri: (uri: string) => `u${uri}`,
  prefix: (letters: string) => `s${letters}`,
  /** A fact of someone whom the document is about. */
  party: (fact: string, value: string) => `w${fact} ${value}`,
  /** All facts of an entry's owner. */
  owner: (owner: unknown) => `o${JSON.stringify(owner)}`,
  /** The sender's documents with an entry that is entered in error, or that an erased document withdrew. */
  inError: (sender: string) => `e${sender}`,
  /** The sender's documents that an administrator has admitted. */
  admitted: (sender: string) => `a${sender}`,
  /** The sender's documents that say that they replace another. */
  replaces: (sender: string) => `l${sender}`,
  /** The documents that can supersede others: all but addenda, unless those retract. */
  supersedes: () => 'x',
  date: (space: string, bucket: string) => `d${space} ${bucket}`,
};

const MAX_CACHED = 4096;
const MAX_CACHED_LENGTH = 200;
/** Most of a document's terms are codes, profiles and dates that the last few had too. */
const cache = new Map<string, string>();

/** A key has 72 bits, so that two terms do not collide by chance, and a sender cannot force a given collision. */
export function keyOf(term: string): string {
  let key = cache.get(term);
  if (key === undefined) {
    key = hash('sha256', term, 'base64url').slice(0, 12);
    if (cache.size === MAX_CACHED) cache.clear();
    if (term.length <= MAX_CACHED_LENGTH) cache.set(term, key);
  }
  return key;
}

export const having = (term: string): Plan => ({ key: keyOf(term) });

export const planOfRelease = (release: string): Plan =>
  unionOf([having(terms.release(release)), having(terms.files(release))]);

const PREFIX_LENGTHS = [3, 6];

/** The terms under which a folded string is found by its beginning. */
export function addPrefixTerms(folded: string, found: Set<string>): void {
  for (const length of PREFIX_LENGTHS) {
    if (folded.length >= length) found.add(terms.prefix(folded.slice(0, length)));
  }
}

/** A term of every string that begins so; undefined if there are too few letters. */
export function prefixTermOf(folded: string): string | undefined {
  const length = PREFIX_LENGTHS.findLast((candidate) => folded.length >= candidate);
  return length === undefined ? undefined : terms.prefix(folded.slice(0, length));
}

/*
 * Dates as terms. A lone value of about a day or less gets a term for the UTC day, month and year in which it starts.
 * Any other gets the term `wide`, which every search by that parameter includes.
 */

/** A day on which the clocks go back has 25 hours. */
const SHORT = DAY + HOUR;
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

/** Plans for the documents with a value that overlaps the window. */
export function planOfWindow(space: string, [from, until]: Span): Plan {
  for (const finest of ['day', 'month', 'year'] as const) {
    const buckets = cover(Math.max(from - SHORT, FIRST), Math.min(until, LAST), finest);
    if (buckets.length <= MAX_BUCKETS) {
      return unionOf(['wide', ...buckets].map((bucket) => having(terms.date(space, bucket))));
    }
  }
  return EVERYTHING;
}
