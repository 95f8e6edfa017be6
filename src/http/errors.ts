import type { Issue, Rule } from '../fhir/issues/rule.js';
import type { Report } from './reply.js';
import { httpRules } from './rules.js';

export interface HttpErrorOptions {
  /** Such as `Retry-After`, `Allow` or `WWW-Authenticate`. */
  headers?: Record<string, string>;
  /** The part of the request at fault, as FHIR writes it: `http.` and a header's or parameter's name. */
  path?: string;
  cause?: unknown;
}

/** An answer other than success. Its message is shown to the caller, as an OperationOutcome. */
export class HttpError extends Error {
  override readonly name = 'HttpError';
  readonly headers: Record<string, string>;
  readonly path: string;

  constructor(
    readonly status: number,
    readonly rule: Rule,
    message: string,
    options: HttpErrorOptions = {},
  ) {
    super(message, { cause: options.cause });
    this.headers = options.headers ?? {};
    this.path = options.path ?? 'http';
  }

  get issue(): Issue {
    return { severity: 'error', rule: this.rule.id, message: this.message, path: this.path };
  }
}

/** A body that has been checked and is not taken. Its issues are shown to the caller. */
export class RefusedBody extends Error {
  override readonly name = 'Refusal';

  constructor(
    readonly status: number,
    readonly issues: readonly Issue[],
    readonly report?: Report,
  ) {
    super('The body is refused');
  }
}

/** An error that may be shown to the caller. */
export type Failure = HttpError | RefusedBody;

export const unavailable = (message: string, cause?: unknown) =>
  new HttpError(503, httpRules['server-unavailable'], message, { headers: { 'Retry-After': '5' }, cause });
