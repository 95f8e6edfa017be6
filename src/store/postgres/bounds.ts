import { idFloor } from '../ids.js';
import type { ScanRange } from '../store.js';

/** The ids from `low` (inclusive) to `high` (exclusive), and the end to start from. */
export interface Bounds {
  low: string;
  high: string;
  newestFirst: boolean;
}

/** Sorts after `id`, and before any id that does. */
export const justAfter = (id: string): string => `${id} `;

export function boundsOf({ newestFirst, after, from, until }: Omit<ScanRange, 'limit'>): Bounds {
  const bounds = {
    low: from === undefined ? '' : idFloor(from),
    high: until === undefined ? '~' : idFloor(until),
    newestFirst,
  };
  return after === undefined ? bounds : beyond(bounds, after);
}

/** What is left of the bounds once a scan has passed `id`. */
export function beyond(bounds: Bounds, id: string): Bounds {
  if (bounds.newestFirst) return id < bounds.high ? { ...bounds, high: id } : bounds;
  return id >= bounds.low ? { ...bounds, low: justAfter(id) } : bounds;
}

/** The part of the bounds that a scan has covered once it has passed `id`. */
export const through = (bounds: Bounds, id: string): Bounds =>
  bounds.newestFirst ? { ...bounds, low: id } : { ...bounds, high: justAfter(id) };

export const direction = ({ newestFirst }: { newestFirst: boolean }): string =>
  newestFirst ? 'DESC' : 'ASC';
