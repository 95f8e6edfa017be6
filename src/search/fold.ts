/** Letters that Unicode does not take apart into a base letter and a mark. */
const PLAIN_LETTERS: Record<string, string> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  đ: 'd',
  ð: 'd',
  ħ: 'h',
  ı: 'i',
  ł: 'l',
  ς: 'σ',
  '’': "'",
};

/** Latin, Greek and Cyrillic accents, and Hebrew and Arabic vowel points. Other scripts' marks are letters. */
// eslint-disable-next-line no-misleading-character-class -- the marks are meant one by one
const ACCENTS = /[\u0300-\u036f\u0591-\u05bd\u05c1\u05c2\u064b-\u065f\u1ab0-\u1aff\u1dc0-\u1dff]/g;

/** Removes case and accents, which string searches ignore (search.html, "string"). */
export function fold(text: string): string {
  if (!/[^ -~]/.test(text)) return text.toLowerCase();
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(ACCENTS, '')
    .replace(/[ßæœøđðħıłς’]/g, (letter) => PLAIN_LETTERS[letter]!);
}

/** The folded words of a text. A very long run of letters counts as several. */
export function wordsOf(text: string): string[] {
  return fold(text).match(/[\p{L}\p{N}\p{M}]{1,200}/gu) ?? [];
}

export function beginsWords(wanted: readonly string[], words: readonly string[]): boolean {
  return wanted.every((start) => words.some((word) => word.startsWith(start)));
}

/** Punctuation and white space, with the letters and accents that are typed for an apostrophe. */
const SEPARATORS = /[\p{P}\p{Z}\p{Cc}`\u02b9-\u02bf]+/u;

/** Invisible characters, the Arabic letter that only stretches a word, and the vowel points that `fold` keeps. */
const SILENT = /\p{Default_Ignorable_Code_Point}|\u0640|\u05bf|\u05c4|\u05c5|\u05c7|\u0670/gu;

/** Letters that differ by keyboard: the Persian yeh and kaf are the Arabic ones. */
const VARIANTS: Record<string, string> = { þ: 'th', '\u06cc': '\u064a', '\u06a9': '\u0643' };

/** Each katakana is this far after the hiragana of the same sound. */
const KATAKANA_OFFSET = 0x60;

/** A name with more words than this is not found from the later ones. */
const MOST_TAILS = 32;

/** The words of a text as string parameters compare them. A sign or a decimal point is no mere punctuation: `A-`, `-5`, `1.5`. */
export function piecesOf(text: string): string[] {
  let folded = fold(text);
  if (/[^ -~]/.test(folded)) {
    folded = folded
      .replace(SILENT, '')
      .replace(/[þ\u06cc\u06a9]/g, (letter) => VARIANTS[letter]!)
      .replace(/[ァ-ヶ]/g, (kana) => String.fromCharCode(kana.charCodeAt(0) - KATAKANA_OFFSET));
  }
  return folded
    .replace(/(?<=\w)-(?![^\s,;.)])|(?<![^\s(])-(?=\d)/g, '\u2212')
    .replace(/(?<=\d)[.,](?=\d)/g, '\u2219')
    .split(SEPARATORS)
    .filter((piece) => piece !== '');
}

/** A text as string parameters compare it: folded, and without punctuation and white space. */
export const lettersOf = (text: string): string => piecesOf(text).join('');

/** The letters of a text from each of its words on: "O'Dwyer" gives `odwyer` and `dwyer`. */
export function tailsOf(text: string): string[] {
  const pieces = piecesOf(text);
  return pieces.slice(0, MOST_TAILS).map((_, at) => pieces.slice(at).join(''));
}
