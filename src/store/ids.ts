import { randomBytes } from 'node:crypto';

const TIME_DIGITS = 12;
const COUNT_DIGITS = 4;
const LAST_TIME = 16 ** TIME_DIGITS - 1;
const LAST_COUNT = 16 ** COUNT_DIGITS - 1;

export const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');

export const isId = (text: string): boolean => /^[0-9a-f]{24}$/.test(text);

/** Sorts after every id made before `time`, and before all others. */
export const idFloor = (time: number): string =>
  hex(Math.min(Math.max(Math.ceil(time), 0), LAST_TIME), TIME_DIGITS);

export const timeOfId = (id: string): number => parseInt(id.slice(0, TIME_DIGITS), 16);

/**
 * The feed cursor of an imported erasure. It sorts last in its millisecond, so a reader with a cursor from the old
 * store may see the erasure twice, but cannot miss it.
 */
export const restoredCursor = ({ id, erased }: { id: string; erased: number }): string =>
  `${idFloor(erased)}ffff${id}`;

/**
 * Makes ids of 24 hex digits: milliseconds, a count within the millisecond, and a random suffix that keeps processes
 * apart. While the clock is behind the last id, only the count advances.
 */
export class IdClock {
  private readonly suffix = randomBytes(4).toString('hex');
  private time = 0;
  private count = 0;

  /** Every later id will sort after this one. */
  pass(id: string): void {
    const time = timeOfId(id);
    const count = parseInt(id.slice(TIME_DIGITS, TIME_DIGITS + COUNT_DIGITS), 16);
    if (time > this.time || (time === this.time && count > this.count)) {
      this.time = time;
      this.count = count;
    }
  }

  next(now: number = Date.now()): { id: string; at: number } {
    if (now > this.time || this.count === LAST_COUNT) {
      this.time = Math.max(now, this.time + 1);
      this.count = 0;
    } else {
      this.count++;
    }
    return { id: idFloor(this.time) + hex(this.count, COUNT_DIGITS) + this.suffix, at: this.time };
  }
}
