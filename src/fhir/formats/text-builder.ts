const BATCH = 4096;

/** Joins small pieces in batches, so that memory follows the length of the text and not the number of pieces. */
export class TextBuilder {
  private done = '';
  private pieces: string[] = [];

  add(piece: string): void {
    if (this.pieces.push(piece) < BATCH) return;
    this.done += this.pieces.join('');
    this.pieces = [];
  }

  toString(): string {
    return this.done + this.pieces.join('');
  }
}

/** `text.replace(pattern, …)` for a global pattern, without holding every match at once. */
export function replaceEach(text: string, pattern: RegExp, replacement: (match: string) => string): string {
  pattern.lastIndex = 0;
  let match = pattern.exec(text);
  if (!match) return text;
  const result = new TextBuilder();
  let copied = 0;
  for (; match; match = pattern.exec(text)) {
    result.add(text.slice(copied, match.index) + replacement(match[0]));
    copied = pattern.lastIndex;
  }
  result.add(text.slice(copied));
  return result.toString();
}
