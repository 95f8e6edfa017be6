/* Number and quantity searches (search.html, "Prefixes", "number" and "quantity"). */
import { quote } from '../../fhir/issues/wording.js';
import { type Amount, boundsOf } from '../index-record/amounts.js';
import { EVERYTHING } from '../plan.js';
import { SearchError } from '../search-error.js';
import { split, splitPrefix, unescape, type ValueMatch } from './value-match.js';

/** A "+" that was not percent-encoded arrives as a space. */
const NUMBER = /^(?:[+ ]|(-))?(\d{1,100})(?:\.(\d{1,100}))?(?:[eE](?:[+ ]|(-))?(\d{1,3}))?$/;

/** A number, the half-open range that its digits imply, and the range within a tenth of it. */
function parseNumber(text: string) {
  const match = NUMBER.exec(text);
  if (!match || !Number.isFinite(Number(text.replaceAll(' ', '+')))) {
    throw new SearchError('bad-value', `${quote(text)} is not a number. Write one like 5.4, -2 or 1.5e3.`);
  }
  const [, sign = '', whole = '', fraction = '', exponentSign = '', exponent = '0'] = match;
  // The limits are worked out in decimal, since in binary 5.4 - 0.05 is not 5.35.
  const tenths = BigInt(sign + whole + fraction) * 10n;
  const power = Number(exponentSign + exponent) - fraction.length - 1;
  const plus = (offset: bigint) => Number(`${tenths + offset}e${power}`);
  const tenth = BigInt(whole + fraction);
  const margin = tenth > 5n ? tenth : 5n;
  return { exact: plus(0n), from: plus(-5n), until: plus(5n), near: [plus(-margin), plus(margin)] as const };
}

/** A stored number is a point. A Range, or a quantity with a comparator, is all that it may be. */
function comparison(prefix: string, text: string): (amount: Amount) => boolean {
  const { exact, from, until, near } = parseNumber(text);
  return (amount) => {
    const [low, high] = boundsOf(amount);
    const reachesUpTo = (limit: number) => high > limit || (high === limit && amount[5] !== '<');
    const reachesDownTo = (limit: number) => low < limit || (low === limit && amount[5] !== '>');
    switch (prefix) {
      case 'gt':
        return high > exact;
      case 'ge':
        return reachesUpTo(exact);
      case 'lt':
        return low < exact;
      case 'le':
        return reachesDownTo(exact);
      case 'sa':
        return !reachesDownTo(exact);
      case 'eb':
        return !reachesUpTo(exact);
      case 'ap':
        return reachesUpTo(near[0]) && reachesDownTo(near[1]);
      default:
        // With more digits than a double holds, the implied range is the number itself.
        return (low >= from && (high < until || high === exact)) !== (prefix === 'ne');
    }
  };
}

export function numberMatch(text: string): ValueMatch {
  const test = comparison(...splitPrefix(text));
  return { test: (value) => test(value as Amount), plan: EVERYTHING };
}

/** `5.4`, `5.4|system|code`, or `5.4||unit` for a code in any system or the unit's text. Units are not converted. */
export function quantityMatch(text: string): ValueMatch {
  const parts = split(text, '|').map(unescape);
  if (parts.length !== 1 && parts.length !== 3) {
    const message = `${quote(text)} is not a quantity. Write one like 5.4, 5.4||mg or 5.4|http://unitsofmeasure.org|mg.`;
    throw new SearchError('bad-value', message);
  }
  const [number = '', system, code] = parts;
  const test = comparison(...splitPrefix(number));
  const hasUnit = ([, , itsSystem, itsCode, unit]: Amount) =>
    system ? itsSystem === system && (!code || itsCode === code) : !code || itsCode === code || unit === code;
  return { test: (value) => hasUnit(value as Amount) && test(value as Amount), plan: EVERYTHING };
}
