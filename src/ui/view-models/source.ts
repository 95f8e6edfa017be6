/* A document's source text: a page of it, or the lines around an issue. */
import type { Content } from '../../document/verdict.js';
import type { Format } from '../../fhir/formats/wire.js';
import type { Issue } from '../../fhir/issues/rule.js';
import { formatNumber, truncate } from '../format.js';
import { attr, type Fragment, html } from '../html.js';

export interface SourcePage {
  /** The lines, as HTML. */
  bytes: Uint8Array;
  page: number;
  pages: number;
}

export interface SourceQuery {
  page: number | undefined;
  /** `line` and `column` choose the page instead. Their row gets the id `here`. */
  line: number | undefined;
  column: number | undefined;
}

interface Row {
  number: number | undefined;
  text: string;
  here: boolean;
}

const PAGE_ROWS = 2000;
const PAGE_CHARACTERS = 200_000;
/** A longer line, such as a whole document without line ends, goes on in further rows. */
const ROW_CHARACTERS = 400;
const LONGEST_ROW = 20_000;
const BREAK_POINTS = { json: /,\s?(?:\{|"\w+":)/, xml: /></ };
const BASE64 = /(?<![\w+/])(?=[\w+/]{600})[\w+/]+/g;

/** The first group is a name, the second a value. */
const TOKENS = {
  json: /("(?:[^"\\]|\\.)*")(?=\s*:)|("(?:[^"\\]|\\.)*"?)/g,
  xml: /(<\/?[\w:.-]+|\/?>)|("[^"<]*")/g,
};

function highlight(text: string, tokens: RegExp): Fragment[] {
  const parts: Fragment[] = [];
  let end = 0;
  for (const { 0: token, 1: name, index } of text.matchAll(tokens)) {
    parts.push(text.slice(end, index), name ? html`<b>${token}</b>` : html`<i>${token}</i>`);
    end = index + token.length;
  }
  return [...parts, text.slice(end)];
}

const shortenBase64 = (line: string) =>
  line.length < 600
    ? line
    : line.replace(
        BASE64,
        (run) => `${run.slice(0, 60)}… ⟨${formatNumber(run.length - 60)} more characters⟩`,
      );

/** Where the row that begins at `start` ends: between two names or tags, if it can. */
function rowEnd(line: string, start: number, format: Format): number {
  if (line.length - start <= ROW_CHARACTERS) return line.length;
  const gap = line.slice(start + ROW_CHARACTERS / 2, start + LONGEST_ROW).search(BREAK_POINTS[format]);
  return gap < 0 ? Math.min(start + LONGEST_ROW, line.length) : start + ROW_CHARACTERS / 2 + gap + 1;
}

export function sourcePage(
  { text, format }: Pick<Content, 'text' | 'format'>,
  query: SourceQuery,
): SourcePage {
  let rows: Row[] = [];
  let chosen: { rows: Row[]; page: number } | undefined;
  let [pages, characters] = [1, 0];
  for (const [number, whole] of linesOf(text)) {
    const line = shortenBase64(whole);
    const place = number === query.line ? shortenBase64(whole.slice(0, (query.column ?? 1) - 1)).length : -1;
    let start = 0;
    do {
      if (rows.length >= PAGE_ROWS || characters >= PAGE_CHARACTERS)
        [rows, pages, characters] = [[], pages + 1, 0];
      const end = rowEnd(line, start, format);
      const here = place >= start && (place < end || end === line.length);
      rows.push({ number: start === 0 ? number : undefined, text: line.slice(start, end), here });
      if (query.line ? here : pages === (query.page ?? 1)) chosen ??= { rows, page: pages };
      characters += end - start;
      start = end;
    } while (start < line.length);
  }
  chosen ??= { rows, page: pages };
  const lines = chosen.rows.map(
    ({ number, text, here }) =>
      html`<div ${attr('id', here && 'here')}>
        <span>${number}</span><code>${highlight(text, TOKENS[format])}</code>
      </div>`,
  );
  return { bytes: html`${lines}`.toBytes(), page: chosen.page, pages };
}

/** Each line of a text, with its number from 1, as issues count them. */
function* linesOf(text: string): Generator<[number: number, line: string]> {
  const lineEnd = /\r\n?|\n/g;
  for (let start = 0, number = 1; ; number++) {
    const end = lineEnd.exec(text);
    yield [number, text.slice(start, end?.index)];
    if (!end) return;
    start = lineEnd.lastIndex;
  }
}

/** The lines around an issue. On the issue's own line, `mark` gives the start and end of the text to mark. */
export type Excerpt = { number: number; text: string; mark?: [number, number] }[];

export type LineAndColumn = Pick<Issue, 'line' | 'column'>;

const CONTEXT_LINES = 2;
const EXCERPT_WIDTH = 140;
const BEFORE_MARK = 50;
/** A JSON name with its value, a tag, or else one word. */
const MARKED_TOKEN =
  /^(?:"(?:[^"\\]|\\.)*"?(?:\s*:\s*(?:"(?:[^"\\]|\\.)*"?|[\w.+-]+))?|<[^>]*>?|[\w.+-]+|[^])/;

function marked(line: string, column: number): Pick<Excerpt[number], 'text' | 'mark'> {
  const place = Math.max(Math.min(column - 1, line.length - 1), 0);
  const from = line.length > EXCERPT_WIDTH ? Math.max(place - BEFORE_MARK, 0) : 0;
  const head = (from > 0 ? '…' : '') + line.slice(from, place);
  const tail = truncate(line.slice(place, from + EXCERPT_WIDTH + 1), from + EXCERPT_WIDTH - place);
  return { text: head + tail, mark: [head.length, head.length + (MARKED_TOKEN.exec(tail)?.[0].length ?? 0)] };
}

export function excerptsOf(
  { text }: Pick<Content, 'text'>,
  places: readonly LineAndColumn[],
): (Excerpt | undefined)[] {
  const around = (line: number) =>
    Array.from({ length: 2 * CONTEXT_LINES + 1 }, (_, at) => line - CONTEXT_LINES + at);
  const wanted = new Set(places.flatMap(({ line }) => (line ? around(line) : [])));
  const lines = new Map<number, string>();
  for (const [number, line] of linesOf(text)) if (wanted.has(number)) lines.set(number, line);

  return places.map(({ line, column = 1 }) => {
    if (line === undefined || !lines.has(line)) return undefined;
    const numbers = around(line).filter((number) => lines.has(number));
    const indents = numbers.map((number) => lines.get(number)!.slice(0, EXCERPT_WIDTH).search(/\S/));
    const indent = Math.min(column - 1, ...indents.filter((each) => each >= 0));
    return numbers.map((number) => {
      const rest = lines.get(number)!.slice(indent);
      return {
        number,
        ...(number === line ? marked(rest, column - indent) : { text: truncate(rest, EXCERPT_WIDTH / 2) }),
      };
    });
  });
}
