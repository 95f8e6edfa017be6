import type { ReleaseName } from '../fhir/releases/release.js';
import { SearchError } from '../search/search-error.js';

/**
 * - `not-found`: unknown, or not the viewer's to see; the two are not told apart.
 * - `gone`: erased.
 * - `worker-failed`: a thread died over this request. It is our fault, and the request may be repeated.
 * - `terminology-outage`: the terminology server did not answer.
 * - `closed`: the mailbox is shutting down.
 */
export type MailboxErrorCode = 'not-found' | 'gone' | 'worker-failed' | 'terminology-outage' | 'closed';

/** Its message is safe to show. A use case may also reject with a `SearchError` or a `StoreError`. */
export class MailboxError extends Error {
  override readonly name = 'MailboxError';

  constructor(
    readonly code: MailboxErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** A faulty search, with the release that it was read in. */
export class RefusedSearch extends SearchError {
  constructor(
    { code, message }: SearchError,
    readonly release: ReleaseName,
  ) {
    super(code, message);
  }
}
