import { closest } from 'fastest-levenshtein';
import { quote } from '../fhir/issues/wording.js';

type SearchErrorCode = 'unknown-parameter' | 'unsupported' | 'bad-value' | 'too-costly';

/** A query that cannot be answered as asked. Its message may quote the query: show it, but never log it. */
export class SearchError extends Error {
  override readonly name = 'SearchError';

  constructor(
    readonly code: SearchErrorCode,
    message: string,
  ) {
    super(message);
  }
}

export function unknownParameter(name: string, owner: string, known: readonly string[]): SearchError {
  const nearest = closest(name.slice(0, 100), [...new Set(known)]);
  const message = `${owner} has no search parameter ${quote(name)} here. The nearest is ${quote(nearest)}.`;
  return new SearchError('unknown-parameter', message);
}
