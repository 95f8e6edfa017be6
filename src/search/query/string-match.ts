/* String searches (search.html, "string"). */
import { quote } from '../../fhir/issues/wording.js';
import { fold, lettersOf, piecesOf, tailsOf } from '../fold.js';
import type { Parameter } from '../parameters/parameter.js';
import { EVERYTHING, intersectionOf, type Plan, unionOf } from '../plan.js';
import { SearchError } from '../search-error.js';
import { having, prefixTermOf } from '../terms.js';
import { unescape, type ValueMatch } from './value-match.js';

/** Only this many of a resource's name parts are tried in a row, since each is compared with all the others. */
const MOST_PARTS = 32;

function planOfStart(letters: string): Plan {
  const term = prefixTermOf(letters);
  return term ? having(term) : EVERYTHING;
}

/** Letters are compared composed. Taken apart, the Korean name 이 would be the start of 임. */
const composed = (text: string) => lettersOf(text).normalize();

/** One word of a part of a name, or all its words from one on. */
interface NameWord {
  letters: string;
  part: number;
  from: number;
  to: number;
}

function wordsOfPart(text: string, part: number): NameWord[] {
  const pieces = piecesOf(text);
  return tailsOf(text).flatMap((tail, from) => [
    { letters: tail.normalize(), part, from, to: pieces.length },
    { letters: pieces[from]!.normalize(), part, from, to: from },
  ]);
}

/** These scripts put no space between a family name and a given name. */
const UNSPACED = /^[\p{sc=Han}\p{sc=Hangul}\p{sc=Hiragana}\p{sc=Katakana}]{2}/u;

/**
 * A name is found from the start of any of its words. A query may also give several of its parts or words, as "Alex Smith" does,
 * or "van Meulen" where DSTU1 has those as two family names. All but the last of them must then be whole.
 */
function nameMatch(text: string, parameter: Parameter): ValueMatch {
  const tails = tailsOf(text.replace(/-$/, ''));
  const rests = tails.map((tail) => tail.normalize());
  const firstWord = tails[0]!.slice(0, tails[0]!.length - (tails[1]?.length ?? 0));
  const isUnspaced = UNSPACED.test(rests[0]!);

  /** The words of one part keep their order: Montoya Ibarra is not Ibarra Montoya. */
  function isSpeltBy(words: NameWord[]): boolean {
    for (let rest = rests[0]!; !words.some(({ letters }) => letters.startsWith(rest));) {
      // The longest word that the query goes on with, and that ends where a word of the query does.
      const used = words.find(
        ({ letters }) =>
          rest.startsWith(letters) && (isUnspaced || rests.includes(rest.slice(letters.length))),
      );
      if (!used) return false;
      rest = rest.slice(used.letters.length);
      words = words.filter(({ part, from }) => part !== used.part || from > used.to);
    }
    return true;
  }

  return {
    test(value, resource) {
      if (tailsOf(value as string).some((tail) => tail.normalize().startsWith(rests[0]!))) return true;
      if (rests.length === 1 && !isUnspaced) return false;
      const parts = (parameter.values(resource) as readonly string[]).slice(0, MOST_PARTS);
      return isSpeltBy(parts.flatMap(wordsOfPart).sort((a, b) => b.letters.length - a.letters.length));
    },
    plan: isUnspaced ? EVERYTHING : intersectionOf([planOfStart(firstWord), unionOf(tails.map(planOfStart))]),
  };
}

export function stringMatch(escaped: string, modifier: string | undefined, parameter: Parameter): ValueMatch {
  const text = unescape(escaped).normalize();
  if (!fold(text)) throw new SearchError('bad-value', `${quote(text)} has no letters to search for.`);
  const letters = lettersOf(text);
  if (modifier === 'exact')
    return { test: (value) => (value as string).normalize() === text, plan: planOfStart(letters) };
  // A query of punctuation alone is taken literally, or it would match everything.
  const simplified = letters ? composed : fold;
  const wanted = simplified(text);
  if (modifier === 'contains')
    return { test: (value) => simplified(value as string).includes(wanted), plan: EVERYTHING };
  if (letters && parameter.isName) return nameMatch(text, parameter);
  return { test: (value) => simplified(value as string).startsWith(wanted), plan: planOfStart(letters) };
}
