/** Control characters, line separators and the marks that reorder text. */
const UNPRINTABLE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

/** Another's text as one line that a terminal shows and does not obey. Inside JSON it keeps its meaning. */
export function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A line of `--format json`. */
export function jsonLine(value: object): string {
  return `${printable(JSON.stringify(value))}\n`;
}
