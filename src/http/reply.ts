import type { RefusedDocument } from '../mailbox/activity/refusals.js';
import type { Disclosed } from '../mailbox/items.js';

/** What became of a posted document, for the metrics and the list of refusals. */
export interface IntakeReport {
  readonly outcome: 'stored' | 'repeat' | 'refused';
  readonly release: string;
  /** The URLs of its profiles. Never a claim that is not loaded: these become metric labels. */
  readonly profiles: readonly string[];
  /** Of a refusal: its causes, and the body, for a mailbox that keeps those. */
  readonly refusal?: Pick<RefusedDocument, 'explanation' | 'upload'>;
}

/** What a handler tells the audit, the log and the metrics about its request. */
export interface Report {
  /** The documents that are stored, shown or erased, and their patients. */
  readonly disclosed?: Disclosed | undefined;
  /** Whether the audit record has already been stored, with a document or an erasure. */
  readonly audited?: boolean;
  readonly intake?: IntakeReport;
  /** The name under which a caller has just signed in. */
  readonly signedInAs?: string | undefined;
}

/** The response is written in a second step, so that the report reaches the audit even if writing fails. */
export interface Reply extends Report {
  send(): void | Promise<void>;
}

/** A handler with nothing to report writes its response itself, and returns nothing. */
export type Handled = Reply | void | Promise<Reply | void>;
