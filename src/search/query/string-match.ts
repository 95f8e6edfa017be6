/* String searches (search.html, "string"). */
import { quote } from '../../fhir/issues/wording.js';
import { fold, lettersOf, tailsOf } from '../fold.js';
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

/**
 * A name is found from the start of any of its words. A query may also give several parts in a row, as "Alex Smith" does,
 * or "van Meulen" where DSTU1 has those as two family names. All but the last of them must then be whole.
 */
function nameMatch(text: string, parameter: Parameter): ValueMatch {
  const tails = tailsOf(text);
  const rests = tails.map((tail) => tail.normalize());
  const firstWord = tails[0]!.slice(0, tails[0]!.length - (tails[1]?.length ?? 0));

  /** What is left of the query after a whole part, if that ends where a word of the query does. */
  function after(part: string, rest: string): string | undefined {
    const letters = composed(part);
    const left = letters && rest.startsWith(letters) ? rest.slice(letters.length) : '';
    return rests.includes(left) ? left : undefined;
  }

  return {
    test(value, resource) {
      if (tailsOf(value as string).some((tail) => tail.normalize().startsWith(rests[0]!))) return true;
      const parts = (parameter.values(resource) as readonly string[]).slice(0, MOST_PARTS);
      let rest = rests[0]!;
      for (
        let at = parts.indexOf(value as string);
        at >= 0;
        at = parts.findIndex((part) => after(part, rest))
      ) {
        const left = after(parts.splice(at, 1)[0]!, rest);
        if (left === undefined) return false;
        if (parts.some((part) => composed(part).startsWith(left))) return true;
        rest = left;
      }
      return false;
    },
    plan: intersectionOf([planOfStart(firstWord), unionOf(tails.map(planOfStart))]),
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
