/* Strings, URIs, and the narrative of sections. */
import { quote } from '../../fhir/issues/quote.js';
import { fold, wordsOf } from '../fold.js';
import type { Passage } from '../index-record/format.js';
import type { Parameter } from '../parameters/parameter.js';
import { EVERYTHING } from '../plan.js';
import { SearchError } from '../search-error.js';
import { having, prefixTermOf, terms } from '../terms.js';
import type { Match } from './criterion.js';
import { split, unescape } from './escapes.js';
import { tokenMatch } from './token.js';

export function stringMatch(escaped: string, modifier: string | undefined): Match {
  const text = unescape(escaped).normalize();
  const folded = fold(text);
  if (!folded) throw new SearchError('bad-value', `${quote(text)} has no letters to search for.`);
  if (modifier === 'contains')
    return { test: (value) => fold(value as string).includes(folded), plan: EVERYTHING };
  const term = prefixTermOf(folded);
  return {
    test:
      modifier === 'exact'
        ? (value) => (value as string).normalize() === text
        : (value) => fold(value as string).startsWith(folded),
    plan: term ? having(term) : EVERYTHING,
  };
}

export function uriMatch(escaped: string, modifier: string | undefined, parameter: Parameter): Match {
  const uri = unescape(escaped);
  if (modifier === 'below') return { test: (value) => (value as string).startsWith(uri), plan: EVERYTHING };
  if (!parameter.canonical) {
    return { test: (value) => value === uri, plan: parameter.narrow?.(uri) ?? having(terms.uri(uri)) };
  }
  const url = uri.split('|')[0]!;
  return {
    test: (value) => value === uri || (url === uri && (value as string).startsWith(`${url}|`)),
    plan: parameter.narrow!(url),
    exact: parameter.exact === true && url === uri,
  };
}

/** `words`, or for a composite `code$words`: each word begins a word of the section's narrative. */
export function passageMatch(text: string, composite: boolean): Match {
  const parts = composite ? split(text, '$') : ['', text];
  const starts = wordsOf(parts[1] ?? '').map((word) => ` ${word}`);
  if (parts.length !== 2 || starts.length === 0 || (composite && !parts[0])) {
    throw new SearchError('bad-value', `${quote(text)} should be ${composite ? 'code$words' : 'words'}.`);
  }
  const code = composite ? tokenMatch(parts[0]!) : undefined;
  return {
    test(value) {
      const { codes, words } = value as Passage;
      const spaced = ` ${words}`;
      return (
        (!code || codes.some((token) => code.test(token))) && starts.every((start) => spaced.includes(start))
      );
    },
    plan: EVERYTHING,
  };
}
