/* Reads what a person has typed into the inbox's search box: words, identifiers and birth dates. */
import { spanOf } from '../../search/dates.js';
import { fold, wordsOf } from '../../search/fold.js';
import type { TokenValue } from '../../search/index-record/format.js';
import { valuesIn } from '../../search/index-record/index-record.js';
import { EVERYTHING, intersectionOf, type Plan, unionOf } from '../../search/plan.js';
import { having, prefixTermOf, terms } from '../../search/terms.js';
import { compact, worklistTerms } from '../../search/worklist-terms.js';
import type { StoredRecord } from '../store-view.js';

/** A word, a date, or numbers that belong together. */
interface Part {
  words: string[];
  /** The dates that it can be read as: `1970-03-09`, `1970-03` or `1970`. */
  dates: string[];
}

const MOST_PARTS = 20;
const LONGEST = 1000;

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
const MONTH = `(?:${[...MONTHS, 'sept', ...MONTHS.map((name) => name.slice(0, 3))].join('|')})`;
const ORDINAL = String.raw`\d\d?(?:st|nd|rd|th)?`;
const GAP = '[ .,/-]{0,2}';

/** A pattern that is not just a piece of a longer word or number. */
const whole = (pattern: string) =>
  new RegExp(String.raw`(?<![\p{L}\p{N}]|\d[./-])(${pattern})(?![\p{L}\p{N}]|[./-]\d)`, 'u');

const DATE = whole(
  [
    String.raw`\d{4}[./-]\d\d?[./-]\d\d?`,
    String.raw`\d\d?[./-] ?\d\d?[./-] ?(?:\d{4}|\d\d)`,
    String.raw`${ORDINAL}${GAP}${MONTH}${GAP}(?:\d{4}|\d\d)`,
    String.raw`${MONTH}${GAP}(?:${ORDINAL}[ ,/-]{1,2})?\d{4}`,
  ].join('|'),
);
/** Three or more numbers in a row are one identifier. In another order they would be somebody else's. */
const NUMBERS = whole(String.raw`\d+(?:[ ./-]\d+){2,}`);
/** A year, or a date without separators. The 1979 of `EX-1979` is neither. */
const LONE_NUMBER = /(?<![^ ,])(\d{4}|\d{8})(?![^ ,])/;
const YEAR = /^(|.*?\s)((?:19|20)\d\d)(|\s.*)$/s;
/** The pages put this word before a birth date, so it is copied along. */
const BORN = new RegExp(String.raw`\bborn (?=\d|${MONTH} \d)`);

/** Every reading of a text as a date: day and month may be in either order, and a short year in either century. */
function datesOf(text: string): string[] {
  const name = new RegExp(MONTH).exec(text)?.[0];
  if (!name && /\p{L}/u.test(text)) return [];
  const numbers = text.match(/\d+/g) ?? [];
  const [a = '', b = '', c = ''] = numbers;
  let readings: string[][] = [];
  if (name) {
    const month = String(MONTHS.findIndex((each) => each.startsWith(name)) + 1);
    readings = [b ? [b, month, a] : [a, month]];
  } else if (numbers.length === 3) {
    readings =
      a.length === 4
        ? [[a, b, c]]
        : [
            [c, b, a],
            [c, a, b],
          ];
  } else if (/^\d{8}$/.test(text)) {
    return [text.replace(/(....)(..)/, '$1-$2-'), text.replace(/(..)(..)/, '$1-$2-')].flatMap(datesOf);
  } else if (/^\d{4}$/.test(text)) return [text];
  return readings
    .flatMap(([year = '', ...rest]) =>
      (year.length === 2 ? [`19${year}`, `20${year}`] : [year]).map((full) =>
        [full, ...rest.map((number) => number.padStart(2, '0'))].join('-'),
      ),
    )
    .filter((date) => spanOf(date, (time) => time));
}

function partsOf(typed: string): Part[] {
  const part = (text: string): Part => ({ words: wordsOf(text), dates: datesOf(text) });
  /** `split` puts what the pattern has captured at the odd positions. */
  const cut = (text: string, pattern: RegExp, rest: (text: string) => Part[]) =>
    text.split(pattern).flatMap((piece, at) => (at % 2 === 1 ? part(piece) : rest(piece)));
  const plainWords = (text: string) => wordsOf(text).map((word): Part => ({ words: [word], dates: [] }));
  const text = fold(typed.slice(0, LONGEST))
    .replace(/\s+/g, ' ')
    .replace(/\p{Pd}/gu, '-')
    .replace(BORN, '');
  return cut(text, DATE, (rest) => cut(rest, NUMBERS, (left) => cut(left, LONE_NUMBER, plainWords))).slice(
    0,
    MOST_PARTS,
  );
}

const lettersOf = (parts: readonly Part[]) => parts.flatMap(({ words }) => words).join('');

function beginning(letters: string): Plan {
  const term = prefixTermOf(letters);
  return term === undefined ? EVERYTHING : having(term);
}

const bornOn = (date: string) =>
  having(date.length === 10 ? worklistTerms.born(date) : terms.party('born', date.slice(0, 4)));

/** Each part is found by itself, or within an identifier that begins with it or with an earlier part. */
function planOf(parts: readonly Part[]): Plan {
  return intersectionOf(
    parts.map(({ words, dates }, at) =>
      unionOf([
        intersectionOf(words.map(beginning)),
        ...dates.map(bornOn),
        ...parts.slice(0, at + 1).map((_, from) => beginning(lettersOf(parts.slice(from, at + 1)))),
      ]),
    ),
  );
}

function matches(parts: readonly Part[], { head }: StoredRecord): boolean {
  const known = head.words.split(' ');
  const { subjects } = head.lineage;
  const identifiers = subjects.flatMap((each) => each.identifiers.map(([, value]) => compact(value)));
  const beginsWord = (start: string) => known.some((word) => word.startsWith(start));
  function isFound({ words, dates }: Part): boolean {
    if (subjects.some(({ born }) => dates.some((date) => born?.startsWith(date)))) return true;
    if (!words.every(beginsWord)) return false;
    const letters = words.join('');
    return (
      words.length === 1 ||
      [...identifiers, compact(head.summary.title ?? '')].some((text) => text.includes(letters))
    );
  }
  // `accounted[n]` says whether the first n parts are all found.
  const accounted = [true];
  for (const [at, part] of parts.entries()) {
    const endsIdentifier = (isReached: boolean, from: number) =>
      isReached && identifiers.some((each) => each.startsWith(lettersOf(parts.slice(from, at + 1))));
    accounted.push((accounted[at]! && isFound(part)) || accounted.some(endsIdentifier));
  }
  return accounted.at(-1)!;
}

/** Undefined if the text has nothing to search for. */
export function textSearchOf(
  text: string,
): { plan: Plan; test: (record: StoredRecord) => boolean } | undefined {
  const parts = partsOf(text);
  if (parts.length === 0) return undefined;
  // A year beside other words may be one by itself: `Jan 1970` is also a man called Jan.
  const [, before, year, after] =
    parts.length > 1 || parts[0]!.words.length > 1 ? (YEAR.exec(text) ?? []) : [];
  const readings = year ? [parts, [before!, year, after!].flatMap(partsOf).slice(0, MOST_PARTS)] : [parts];
  const identifier = text.trim();
  const isNamed = ({ head }: StoredRecord) =>
    valuesIn(head.values, 'identifier').some((token) => (token as TokenValue)[0] === identifier);
  return {
    plan: unionOf([...readings.map(planOf), having(terms.code(identifier))]),
    test: (record) => readings.some((reading) => matches(reading, record)) || isNamed(record),
  };
}
