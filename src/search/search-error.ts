export type SearchErrorCode = 'unknown-parameter' | 'unsupported' | 'bad-value' | 'too-costly';

/** A query that cannot be answered as asked. Its message may quote the query: show it, but never log it. */
export class SearchError extends Error {
  override readonly name = 'SearchError';
  readonly code: SearchErrorCode;

  constructor(code: SearchErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}
