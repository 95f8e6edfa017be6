/** Each line of a text, with its number from 1, as issues count them. */
export function* linesOf(text: string): Generator<[number: number, line: string]> {
  const lineEnd = /\r\n?|\n/g;
  for (let start = 0, number = 1; ; number++) {
    const end = lineEnd.exec(text);
    yield [number, text.slice(start, end?.index)];
    if (!end) return;
    start = lineEnd.lastIndex;
  }
}
