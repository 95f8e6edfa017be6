/* Making two million nodes takes seconds, so a large input is counted before it is read. */
import type { Format } from '../releases/release.js';
import { tooManyElements } from './faults.js';
import type { ReadLimits } from './limits.js';

/** Below this many characters, the reader's own exact count is soon enough. */
const LARGE = 1024 * 1024;

const [QUOTE, COMMA, OPEN_OBJECT, BACKSLASH, SLASH, BANG, QUESTION] = Buffer.from('",{\\/!?');
const RESOURCE_TYPE = '"resourceType"';

/** Throws `Unreadable` if the text plainly passes the limit on elements. It may be ill-formed. */
export function countElements(text: string, format: Format, limits: ReadLimits): void {
  if (text.length < LARGE || text.length < 2 * limits.elements) return;
  const offset = (format === 'xml' ? pastLimitInXml : pastLimitInJson)(text, limits.elements);
  if (offset >= 0) throw tooManyElements(limits, offset);
}

/** The values that are not arrays are as many as the commas and objects together. */
function pastLimitInJson(text: string, most: number): number {
  for (let at = 0, count = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      const end = closingQuote(text, at);
      if (end - at + 1 === RESOURCE_TYPE.length && text.startsWith(RESOURCE_TYPE, at)) count--;
      at = end;
    } else if ((code === COMMA || code === OPEN_OBJECT) && ++count > most + 1) return at;
  }
  return -1;
}

/** Of the JSON string that opens here; the text's length if it has none. */
export function closingQuote(text: string, opening: number): number {
  for (let at = text.indexOf('"', opening + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(at - backslashes - 1) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return text.length;
}

/** A narrative is one element, whatever it holds. */
function pastLimitInXml(text: string, most: number): number {
  const div = /<\/?(?:[\w.-]{1,64}:)?div[\s/>]/y;
  let count = 0;
  let divs = 0;
  for (let at = text.indexOf('<'); at >= 0; at = text.indexOf('<', at + 1)) {
    const next = text.charCodeAt(at + 1);
    if (next === BANG || next === QUESTION) {
      at = text.indexOf(next === QUESTION ? '?>' : text.startsWith('<!--', at) ? '-->' : ']]>', at);
      if (at < 0) break;
      continue;
    }
    if (next !== SLASH && divs === 0 && ++count > most) return at;
    if (next === SLASH && divs === 0) continue;
    div.lastIndex = at;
    if (!div.test(text)) continue;
    if (next === SLASH) divs--;
    else if ((at = text.indexOf('>', at)) < 0) break;
    else if (text.charCodeAt(at - 1) !== SLASH) divs++;
  }
  return -1;
}
