import type { ParameterizedContext } from 'koa';
import type { AuditContext } from '../mailbox/mailbox.js';
import type { RequestBody } from './body/request-body.js';

/** The caller, with what it may do on this route. It serves as the `Viewer` of every use case. */
export interface Principal {
  /** The sender of the documents that it posts, and the `who` of its audit records. */
  readonly name: string;
  /** Whether it sees only the documents that it sent. */
  readonly ownOnly: boolean;
  readonly maySend: boolean;
  readonly isAdmin?: boolean;
  /** Whether, where it sends, it could have read any sender's Patient. */
  readonly readsPatients?: boolean;
  /** Whether an answer may include resources of this type beside those that were asked for. */
  mayRead(type: string): boolean;
}

/** What the middleware gives a handler. A handler only reads it, and reports back by returning a `Reply`. */
export interface RequestState {
  readonly requestId: string;
  /** The mailbox's public root: absolute, with any prefix, and with no release or trailing slash. */
  readonly baseUrl: string;
  /** On an open route it may send and see nothing. */
  readonly principal: Principal;
  readonly body: RequestBody;
  /** This request's audit record, for a use case that stores it in the same write as its own change. */
  auditRecord(status: number): AuditContext;
}

export type HttpContext = ParameterizedContext<RequestState>;
