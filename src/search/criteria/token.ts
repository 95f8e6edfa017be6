import { quote } from '../../fhir/issues/quote.js';
import { beginsWords, fold, wordsOf } from '../fold.js';
import type { Token } from '../index-record/format.js';
import type { Parameter } from '../parameters/parameter.js';
import { EVERYTHING } from '../plan.js';
import { SearchError } from '../search-error.js';
import { having, terms } from '../terms.js';
import type { Match } from './criterion.js';
import { split, unescape } from './escapes.js';

/** `code`, `system|code`, `|code` (no system) or `system|` (any code). */
export function tokenMatch(text: string, parameter?: Parameter): Match & { test(token: Token): boolean } {
  const parts = split(text, '|').map(unescape);
  if (parts.length > 2 || text === '|') {
    throw new SearchError(
      'bad-value',
      `${quote(text)} is not a code or system|code. Write a "|" in either as "\\|".`,
    );
  }
  const code = parts.at(-1)!;
  const system = parts.length === 2 ? parts[0] : undefined;
  return {
    test: (value) => {
      const token = value as Token;
      return (!code || token[0] === code) && (system === undefined || token[1] === system);
    },
    plan: code ? (parameter?.narrow?.(code) ?? having(terms.code(code))) : EVERYTHING,
    exact: parameter?.exact === true && system === undefined,
  };
}

/** `:text`: the start of a concept's text or a code's display, or of words in it. */
export function tokenTextMatch(text: string): Match {
  const [start, words] = [fold(unescape(text)), wordsOf(text)];
  return {
    test(value) {
      const display = (value as Token)[2];
      if (display === undefined) return false;
      return fold(display).startsWith(start) || (words.length > 0 && beginsWords(words, wordsOf(display)));
    },
    plan: EVERYTHING,
  };
}
