import type { Middleware, ParameterizedContext } from 'koa';
import type { Issue } from '../fhir/issues/rule.js';
import type { AuditDraft } from '../store/store.js';

/** `send` posts and reads its own documents, `read` reads all, `admin` does both and erases and maintains. */
export const SCOPES = ['send', 'read', 'admin'] as const;
export type Scope = (typeof SCOPES)[number];

/** Who is asking. It serves as the `Viewer` of every use case. */
export interface Principal {
  /** The sender of what it posts, and the `who` of its audit records. */
  readonly name: string;
  /** It sees only the documents that it sent. */
  readonly ownOnly: boolean;
  readonly scopes: readonly Scope[];
}

/**
 * Who may use a route: `open`, anybody; `view`, any scope (the use case then narrows what a sender sees);
 * otherwise that scope, or `admin`.
 */
export type Access = 'open' | 'view' | Scope;

/** What every route declares. */
export interface RoutePolicy {
  /** The route's pattern, such as `/Bundle/:id`, for logs, metrics and audit. Never a request's own text. */
  readonly name: string;
  readonly access: Access;
  /** Undefined where only a denial is recorded. A failed `intake` is recorded as a `refusal`. */
  readonly action?: Exclude<AuditDraft['action'], 'refusal' | 'denied'> | undefined;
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
  /** On an `open` route, and with no credential, it has no scopes. */
  principal: Principal;
  audit: AuditNote;
  /** Set by the intake handler, before it throws if it refuses, for the metrics and the list of refusals. */
  intake?: IntakeReport | undefined;
  /** The request's body as sent. Rejects past the limits on size, slow senders and bytes in flight. */
  receiveBody(): Promise<Buffer>;
}

export type MailboxContext = ParameterizedContext<RequestState>;

/**
 * Makes the first middleware of a route. It fills `ctx.state`, runs the access check and the rest of the
 * route inside the error boundary, and then writes the audit record, the metrics and the log line.
 */
export type Guard = (policy: RoutePolicy) => Middleware<RequestState>;

/** What the conformance statement's `security` reports. */
export interface SecurityFacts {
  readonly cors: boolean;
  /** Empty when the mailbox asks for no credential. */
  readonly credentials: readonly ('key' | 'oauth' | 'certificate')[];
  /** What is in force, in plain words. */
  readonly description: string;
}
