import { closest } from 'fastest-levenshtein';
import { quote } from '../../fhir/issues/quote.js';
import { SearchError } from '../search-error.js';

export function unknownParameter(name: string, owner: string, known: readonly string[]): SearchError {
  const nearest = closest(name.slice(0, 100), [...new Set(known)]);
  const message = `${owner} has no search parameter ${quote(name)} here. The nearest is ${quote(nearest)}.`;
  return new SearchError('unknown-parameter', message);
}
