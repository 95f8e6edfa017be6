import { MailboxError } from '../../mailbox/errors.js';
import { SearchError } from '../../search/search-error.js';
import { StoreError } from '../../store/errors.js';
import type { HttpDeps } from '../deps.js';
import { type Failure, HttpError, RefusedBody, unavailable } from '../errors.js';
import { httpRules } from '../rules.js';
import type { Step } from './step.js';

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

/** What the caller is told. Only what is known to be the request's fault is a 4xx, which means "do not resend". */
function failureOf(error: unknown): Failure {
  if (error instanceof HttpError || error instanceof RefusedBody) return error;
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

/** The one place where an error becomes a response: an OperationOutcome, or whatever the route writes instead. */
export const showErrors =
  ({ logFault }: HttpDeps): Step =>
  async (ctx, next) => {
    try {
      await next();
    } catch (error) {
      const { state } = ctx;
      const failure = failureOf(error);
      state.error = error;
      if (failure !== error && failure.status >= 500) logFault('A request failed.', error, state.requestId);
      for (const name of SUCCESS_HEADERS) ctx.remove(name);
      if (failure instanceof HttpError) ctx.set(failure.headers);
      else state.report = failure.report ?? state.report;
      await state.endpoint.sendError(failure);
    }
  };
