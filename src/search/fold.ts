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
