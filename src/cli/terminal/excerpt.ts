import { printable } from './printable.js';

/** A source line as it is shown, and how many columns of it stand before the place. */
export interface Excerpt {
  readonly text: string;
  readonly before: number;
}

const WIDTH = 100;
const LEAD = 40;
const WIDE =
  /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}]/gu;

/** Finds lines by their number, searching the text only as far as is asked. */
export function createExcerpts(text: string): (line: number, column: number) => Excerpt | undefined {
  const starts = [0];
  const lineEnd = /\r\n?|\n|$/g;

  return (line, column) => {
    while (starts.length <= line && starts.at(-1)! <= text.length) {
      const ended = lineEnd.exec(text)![0] === '';
      starts.push(ended ? text.length + 1 : lineEnd.lastIndex);
    }
    const [start, end] = [starts[line - 1], starts[line]];
    if (start === undefined || end === undefined) return undefined;
    const place = start + column - 1;
    if (!(start <= place && place < end)) return undefined;

    const from = end - start > WIDTH ? Math.max(start, place - LEAD) : start;
    const to = Math.min(end, from + WIDTH);
    const head = (from > start ? '…' : '') + shown(text.slice(from, place).trimStart());
    const tail =
      shown(text.slice(place, to).trimEnd()) +
      (/[^\r\n]/.test(text.slice(to, Math.min(end, to + 2))) ? '…' : '');
    return { text: head + tail, before: [...head.replace(/\p{M}/gu, '').replace(WIDE, '  ')].length };
  };
}

function shown(text: string): string {
  return printable(text.toWellFormed().replace(/[\t\r]/g, ' '));
}
