/* Making two million nodes takes seconds, so large JSON is counted before it is read. XML's first scan does that. */
import { tooManyElements } from '../faults.js';
import type { ReadLimits } from '../limits.js';

/** Below this many characters, the reader's own exact count is soon enough. */
const LARGE = 1024 * 1024;

const [QUOTE, COMMA, OPEN_OBJECT, BACKSLASH] = Buffer.from('",{\\');
const RESOURCE_TYPE = '"resourceType"';

/** Throws `Unreadable` if the text plainly passes the limit on elements. It may be ill-formed. */
export function countElements(text: string, limits: ReadLimits): void {
  if (text.length < LARGE || text.length < 2 * limits.elements) return;
  const offset = pastLimit(text, limits.elements);
  if (offset >= 0) throw tooManyElements(limits, offset);
}

/** The values that are not arrays are as many as the commas and objects together. */
function pastLimit(text: string, most: number): number {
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

/** The offset of the quote that closes a JSON string, or the text's length if none does. */
export function closingQuote(text: string, opening: number): number {
  for (let at = text.indexOf('"', opening + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(at - backslashes - 1) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return text.length;
}
