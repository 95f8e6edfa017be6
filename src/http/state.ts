import type { ParameterizedContext } from 'koa';
import type { Issue } from '../fhir/issues/rule.js';
import type { AuditDraft } from '../store/store.js';

/**
 * `send` posts and reads its own documents, `read` reads all, `admin` does both and erases and maintains.
 * `metrics` reads /metrics alone, so that a scraper needs no key to patient data.
 */
export const SCOPES = ['send', 'read', 'admin', 'metrics'] as const;
export type Scope = (typeof SCOPES)[number];

/** Who is asking, as the check has settled it for this route. It serves as the `Viewer` of every use case. */
export interface Principal {
  /** The sender of what it posts, and the `who` of its audit records. */
  readonly name: string;
  /** It sees only the documents that it sent. */
  readonly ownOnly: boolean;
  readonly maySend: boolean;
  /** Whether an answer may include resources of this type beside those that were asked for. */
  mayRead(type: string): boolean;
}

/** What became of a posted document. */
export interface IntakeReport {
  readonly outcome: 'stored' | 'repeat' | 'refused';
  readonly release?: string | undefined;
  /** The URLs of its verified profiles. Never a claim that is not loaded: these become metric labels. */
  readonly profiles?: readonly string[] | undefined;
  /** Why it was refused. */
  readonly issues?: readonly Issue[] | undefined;
}

/** What a handler tells the audit. The guard writes the record before the answer leaves. */
export interface AuditNote {
  /** The ids of the documents that were stored, shown or erased. */
  documents: string[];
  /** The hashes of their patients. */
  patients: string[];
  /** Set once a record from `draft` has gone into the store with a commit or an erasure. */
  written: boolean;
  /** This request's record, for a write that carries its own. */
  draft(status: number): AuditDraft;
}

export interface RequestState {
  requestId: string;
  /** The mailbox's public root: absolute, with any prefix, and with no release or trailing slash. */
  baseUrl: string;
  /** On an open route, nobody: it may send and see nothing. */
  principal: Principal;
  audit: AuditNote;
  /** Set by the intake handler, before it throws if it refuses, for the metrics and the list of refusals. */
  intake?: IntakeReport | undefined;
  /** The request's body as sent. Rejects past the limits on size, slow senders and bytes in flight. */
  receiveBody(): Promise<Buffer>;
  /** Counts more bytes as in flight until the request ends, such as those of an unpacked body. May throw. */
  reserve(bytes: number): void;
}

export type HttpContext = ParameterizedContext<RequestState>;
