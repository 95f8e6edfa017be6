import type { Value } from '../index-record/format.js';
import type { Subject } from '../index-record/index-record.js';
import type { Plan } from '../plan.js';
import type { Span } from '../span.js';
import type { Zone } from '../zone.js';

/** One value of a query, ready to be compared with one value on a card. */
export interface Match {
  test(value: Value, subject: Subject): boolean;
  /** Holds at least every document with a value that passes. */
  plan: Plan;
  /** Whether it holds no others. */
  exact?: boolean;
  /** Of a date: every value that passes ends after this starts, and starts before it ends. */
  window?: Span;
  /** Of a reference that may be to an entry by the URL that its sender gave it. */
  url?: string;
}

/** One parameter of a query, with its alternatives. */
export interface Criterion {
  test(subject: Subject): boolean;
  plan: Plan;
  exact: boolean;
  window?: Span | undefined;
  urls?: string[];
}

export interface QueryContext {
  zone: Zone;
  /** This server's base URLs. */
  bases: readonly string[];
}
