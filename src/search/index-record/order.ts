/* Which of several documents is the latest. The server's time zone has no part in it. */
import { HOUR, type Span, spanOf } from '../dates.js';

export const STATUS_RANK = { draft: 0, final: 1, amended: 2, withdrawn: 3 };

/** What a document says of when it was written. A date that it lacks is empty. */
export interface Written {
  date: string;
  timestamp: string;
  standing: number;
  /** Whether it names something that it replaces. */
  replaces: boolean;
}

interface Moment {
  text: string;
  span: Span;
}

export interface DocumentOrder extends Pick<Written, 'standing' | 'replaces'> {
  id: string;
  date: Moment | undefined;
  /** A timestamp that is absent or in the future stands for any time up to the arrival. */
  timestamp: Moment;
  /** Which of the document's times is too late to be right. */
  misdated: 'date' | 'timestamp' | undefined;
}

const WIDEST_OFFSET = 14 * HOUR;
/** A local time that is marked as UTC may be ahead by the widest offset, and a clock by a little more. */
const TOLERANCE = WIDEST_OFFSET + HOUR;
const DAY_LENGTH = 'YYYY-MM-DD'.length;

export function momentOf(text: string): Moment | undefined {
  const span = spanOf(text, (wallClock) => wallClock);
  return span && { text, span };
}

const hasTime = ({ text }: Moment) => text.length > DAY_LENGTH;

/** Compares at the coarser precision; 0 if either is absent. Against a day, a time counts as its written day. */
export function compareMoments(a: Moment | undefined, b: Moment | undefined): number {
  if (!a || !b) return 0;
  if (hasTime(a) && hasTime(b)) return Number(a.span[0] >= b.span[1]) - Number(b.span[0] >= a.span[1]);
  const length = Math.min(a.text.length, b.text.length);
  const [one, other] = [a.text.slice(0, length), b.text.slice(0, length)];
  return Number(one > other) - Number(one < other);
}

export function orderOf(written: Written, { id, arrived }: { id: string; arrived: number }): DocumentOrder {
  const [date, stated] = [momentOf(written.date), momentOf(written.timestamp)];
  const isAhead = (moment: Moment | undefined, of: number) => moment && moment.span[0] > of + TOLERANCE;
  const timestamp =
    stated && !isAhead(stated, arrived)
      ? stated
      : { text: new Date(arrived).toISOString(), span: [-Infinity, arrived] as const };
  const misdated = isAhead(date, Math.min(timestamp.span[1], arrived))
    ? 'date'
    : stated && stated !== timestamp
      ? 'timestamp'
      : undefined;
  return { id, date, timestamp, misdated, standing: written.standing, replaces: written.replaces };
}

export const trustedDate = ({ date, misdated }: DocumentOrder): Moment | undefined =>
  misdated === 'date' ? undefined : date;

const isStamped = ({ timestamp }: DocumentOrder) => Number.isFinite(timestamp.span[0]);

const STEPS: ((a: DocumentOrder, b: DocumentOrder) => number)[] = [
  (a, b) => compareMoments(trustedDate(a), trustedDate(b)),
  (a, b) => compareMoments(a.timestamp, b.timestamp),
  // A sender whose timestamp never changes still has its dates in order.
  (a, b) => (a.misdated === 'date' && b.misdated === 'date' ? compareMoments(a.date, b.date) : 0),
  (a, b) => a.standing - b.standing,
  (a, b) => Number(a.replaces) - Number(b.replaces),
  (a, b) => (isStamped(a) && isStamped(b) ? compareMoments(a.date, b.date) : 0),
  (a, b) => Number(a.id > b.id) - Number(a.id < b.id),
];

/**
 * A day ties with two times that do not tie with each other, so the documents cannot be sorted. Each step drops those
 * that another beats, which gives the same answer for any order of `items`.
 */
export function latestOf<Item extends { order: DocumentOrder }>(items: readonly Item[]): Item | undefined {
  let left = items;
  for (const compare of STEPS) {
    if (left.length < 2) break;
    const unbeaten = left.filter((item) => left.every(({ order }) => compare(order, item.order) <= 0));
    // Zones a whole day apart can make a circle.
    if (unbeaten.length > 0) left = unbeaten;
  }
  return left[0];
}

export const isLater = (a: DocumentOrder, b: DocumentOrder): boolean =>
  latestOf([{ order: b }, { order: a }])!.order !== b;

const TIME_DIGITS = 10;
const EARLIEST = momentOf('0000')!.span[0] - WIDEST_OFFSET;
const sortable = (time = EARLIEST) => (time - EARLIEST).toString(36).padStart(TIME_DIGITS, '0');

/**
 * How the store sorts a group, so that the latest of a large one is found among its highest ranks. Documents of
 * one date share the `prefix`, and so do all whose date does not count. Of those, the highest is the latest.
 * Nothing that ranks below `floor` can be later than this document.
 */
export function rankOf(order: DocumentOrder): { rank: string; prefix: string; floor: string } {
  const date = trustedDate(order);
  const timestamp = sortable(isStamped(order) ? order.timestamp.span[0] : undefined);
  const standing = `${order.standing}${Number(order.replaces)}`;
  if (!date) {
    const prefix = isStamped(order) ? 'u' : 'v';
    return { rank: prefix + timestamp + sortable(order.date?.span[0]) + standing, prefix, floor: '' };
  }
  const [from, until] = date.span;
  const margin = hasTime(date) ? 0 : WIDEST_OFFSET;
  const prefix = `d${sortable(until + margin)}${(until - from).toString(36)}.`;
  return { rank: prefix + timestamp + standing, prefix, floor: `d${sortable(from - margin + 1)}` };
}
