/* What tells apart two members of one family, whom party.ts takes for one person. */
import { fold, wordsOf } from '../fold.js';
import type { Person } from './format.js';

const TITLES = /^(mr|mrs|ms|miss|mx|dr|med|prof|herr|frau|mme|mlle)$/;
const NOT_A_NAME =
  /^(patient(in|e)?|medical|record|mrn|id|n[or]|ward|dob|born|geb|(fe)?male|(männ|weib)lich|unknown)[\W\d]*$/i;

/** The words of each of the subject's names. `ü` is written both as `u` and as `ue`, and `å` as `a` and as `aa`. */
function namesOf({ name, otherNames = [] }: Person): string[][] {
  return [...(name ? [name] : []), ...otherNames]
    .flatMap((each) => [...new Set([each, each.replace(/[äöüø]/gi, '$&e').replace(/å/gi, 'aa')])])
    .map((each) => wordsOf(each.replace(/['’]/g, '')).filter((word) => !TITLES.test(word)));
}

/** Whether each word of the shorter name is one of the other's, or its initial. The I of a twin is no initial of II. */
function namesFit(one: string[], other: string[]): boolean {
  // The family name may come first or last, and a double name may be written as one word.
  if (one.some((_, at) => [...one.slice(at), ...one.slice(0, at)].join('') === other.join(''))) return true;
  const [fewer, more] = one.length <= other.length ? [one, [...other]] : [other, [...one]];
  const isInitial = (letter: string, word: string) =>
    /^\p{Ll}$/u.test(letter) && word.startsWith(letter) && !/^[ivx]+$/.test(word);
  const take = (fits: (word: string) => boolean) => {
    const at = more.findIndex(fits);
    return at >= 0 && more.splice(at, 1).length > 0;
  };
  return fewer
    .filter((word) => !take((each) => each === word))
    .every((word) => take((each) => isInitial(word, each) || isInitial(each, word)));
}

/** A reference's display is free text, such as "MRN 123" or "Patient". It counts only as far as it reads as a full name. */
export function nameInDisplay(display = ''): string | undefined {
  const words = display
    .slice(0, 300)
    .replace(/\([^)]*\)/g, ' ')
    .split(/[\s,;^]+/)
    .filter((word) => /^\D*\p{L}\D*$|^\p{L}{3,}\d+$/u.test(word) && !NOT_A_NAME.test(word));
  const isWhole =
    words.length > 1 || /[\p{sc=Han}\p{sc=Hangul}\p{sc=Hiragana}\p{sc=Katakana}]/u.test(words[0] ?? '');
  return isWhole ? words.join(' ') : undefined;
}

/** Twins may differ in nothing but a given name, or their order. */
export function personalDifferenceOf(a: Person = {}, b: Person = {}): string | undefined {
  const [ours, theirs] = [namesOf(a), namesOf(b)];
  if (ours[0] && theirs[0] && !ours.some((name) => theirs.some((each) => namesFit(name, each))))
    return 'another name';
  if (a.birthOrder && b.birthOrder && a.birthOrder !== b.birthOrder) return 'another birth order';
  const sexes = [a, b].map(({ gender = '' }) => /^[mf]/.exec(fold(gender))?.[0]);
  return sexes[0] && sexes[1] && sexes[0] !== sexes[1] ? 'another gender' : undefined;
}
