import type { Content } from '../../document/verdict.js';
import type { Format } from '../../fhir/releases/release.js';
import { numeral } from '../components/words.js';
import { attribute, type Fragment, html } from '../html.js';
import { linesOf } from './lines.js';

export interface SourcePage {
  /** The lines, as HTML. */
  bytes: Uint8Array;
  page: number;
  pages: number;
}

export interface SourceQuery {
  page: number | undefined;
  /** Choose the page that has this place, whose row gets the id `here`. */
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
const GAPS = { json: /,\s?(?:\{|"\w+":)/, xml: /></ };
const BASE64 = /(?<![\w+/])(?=[\w+/]{600})[\w+/]+/g;

/** The first group is a name, the second a value. */
const TOKENS = {
  json: /("(?:[^"\\]|\\.)*")(?=\s*:)|("(?:[^"\\]|\\.)*"?)/g,
  xml: /(<\/?[\w:.-]+|\/?>)|("[^"<]*")/g,
};

function coloured(text: string, tokens: RegExp): Fragment[] {
  const parts: Fragment[] = [];
  let end = 0;
  for (const { 0: token, 1: name, index } of text.matchAll(tokens)) {
    parts.push(text.slice(end, index), name ? html`<b>${token}</b>` : html`<i>${token}</i>`);
    end = index + token.length;
  }
  return [...parts, text.slice(end)];
}

const folded = (line: string) =>
  line.length < 600
    ? line
    : line.replace(BASE64, (run) => `${run.slice(0, 60)}… ⟨${numeral(run.length - 60)} more characters⟩`);

/** Where the row that begins at `start` ends: between two names or tags, if it can. */
function rowEnd(line: string, start: number, format: Format): number {
  if (line.length - start <= ROW_CHARACTERS) return line.length;
  const gap = line.slice(start + ROW_CHARACTERS / 2, start + LONGEST_ROW).search(GAPS[format]);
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
    const line = folded(whole);
    const place = number === query.line ? folded(whole.slice(0, (query.column ?? 1) - 1)).length : -1;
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
      html`<div ${attribute('id', here && 'here')}>
        <span>${number}</span><code>${coloured(text, TOKENS[format])}</code>
      </div>`,
  );
  return { bytes: html`${lines}`.toBytes(), page: chosen.page, pages };
}
