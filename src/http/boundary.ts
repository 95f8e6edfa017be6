import type { Next } from 'koa';
import { quote } from '../fhir/issues/quote.js';
import { MailboxError, SearchError } from '../mailbox/errors.js';
import { StoreError } from '../store/errors.js';
import { sendOutcome } from './answers/outcome.js';
import { callOf } from './call.js';
import { HttpError, Refusal } from './http-error.js';
import { httpRules } from './rules.js';
import type { HttpDeps } from './site.js';
import type { HttpContext } from './state.js';

const SEARCH_RULES = {
  'unknown-parameter': httpRules['search-parameter-unknown'],
  unsupported: httpRules['search-unsupported'],
  'bad-value': httpRules['search-value'],
  'too-costly': httpRules['search-too-costly'],
};

/** What a handler may have set for an answer that it then could not give. */
const SUCCESS_HEADERS = [
  'Category',
  'Content-Disposition',
  'Content-Location',
  'ETag',
  'Last-Modified',
  'Link',
  'Location',
];

function unavailable(message: string): HttpError {
  return new HttpError(503, httpRules['server-unavailable'], message, { headers: { 'Retry-After': '5' } });
}

/** What the caller is told. Only what is known to be the request's fault is a 4xx, which means "do not resend". */
export function shown(error: unknown): HttpError | Refusal {
  if (error instanceof HttpError || error instanceof Refusal) return error;
  if (error instanceof SearchError) return new HttpError(400, SEARCH_RULES[error.code], error.message);
  if (error instanceof MailboxError) {
    if (error.code === 'not-found') return new HttpError(404, httpRules['resource-unknown'], error.message);
    if (error.code === 'gone') return new HttpError(410, httpRules['resource-erased'], error.message);
    return unavailable(error.message);
  }
  if (error instanceof StoreError) {
    return error.code === 'damaged'
      ? new HttpError(500, httpRules['server-fault'], 'What is stored for this request is damaged.')
      : unavailable('The store cannot be used now. Send the request again later.');
  }
  return new HttpError(500, httpRules['server-fault'], 'The server failed. The fault is not in the request.');
}

export function statusOf(error: unknown): number {
  return shown(error).status;
}

/** The one place where an error becomes an answer: an OperationOutcome in the request's release and format. */
export function errorBoundary(site: HttpDeps): (ctx: HttpContext, next: Next) => Promise<void> {
  return async (ctx, next) => {
    try {
      await next();
    } catch (error) {
      const failure = shown(error);
      if (failure !== error && failure.status >= 500) site.onFault(error, ctx);
      for (const name of SUCCESS_HEADERS) ctx.remove(name);
      if (failure instanceof HttpError) ctx.set(failure.headers);
      const issues =
        failure instanceof HttpError ? [{ ...failure.issue, code: failure.rule.code }] : failure.issues;
      sendOutcome(callOf(ctx, site), failure.status, issues);
    }
  };
}

/** For the very end of an application: throws the 404 of a path that nothing took. */
export function unknownRoute(ctx: HttpContext): never {
  const message = `There is nothing at ${quote(ctx.path)}. POST documents to /Mailbox; GET /metadata lists all that this server does.`;
  throw new HttpError(404, httpRules['route-unknown'], message);
}
