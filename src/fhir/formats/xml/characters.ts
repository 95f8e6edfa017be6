import { quote } from '../../issues/wording.js';
import { UnreadableError } from '../faults.js';
import { formatRules } from '../rules.js';
import { referencedCode } from './escaping.js';

/** This pattern does not stop at "&", because one wide range is several times quicker to match. */
const ORDINARY = /[\t\n\r -\ud7ff\ue000-\ufffd]*/y;
const REFERENCE = /&(?:lt|gt|amp|quot|apos|#\d+|#x[\da-fA-F]+);/y;

const NAME_START =
  'A-Z_a-z\\xc0-\\xd6\\xd8-\\xf6\\xf8-\\u02ff\\u0370-\\u037d\\u037f-\\u1fff\\u200c-\\u200d\\u2070-\\u218f' +
  '\\u2c00-\\u2fef\\u3001-\\udb7f\\uf900-\\ufdcf\\ufdf0-\\ufffd';
const LOCAL_NAME = `[${NAME_START}][\\u0300-\\u036f${NAME_START}.\\d\\xb7\\u203f\\u2040\\udc00-\\udfff-]*`;
const NAME = new RegExp(`${LOCAL_NAME}(?::${LOCAL_NAME})?`, 'y');

export function malformed(offset: number, message: string): UnreadableError {
  return new UnreadableError(formatRules['xml-syntax'], offset, message);
}

export function isSpace(code: number): boolean {
  return code === 0x20 || code === 0x0a || code === 0x09 || code === 0x0d;
}

export function skipSpace(text: string, from: number): number {
  let at = from;
  while (at < text.length && isSpace(text.charCodeAt(at))) at++;
  return at;
}

/** Not `trim()`, which also removes U+00A0, U+FEFF and others that are no white space in XML. */
export function trimSpace(text: string): string {
  const start = skipSpace(text, 0);
  let end = text.length;
  while (end > start && isSpace(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

/** Where the qualified name that starts at `from` ends; `from` if none starts there. */
export function nameEnd(text: string, from: number): number {
  for (let at = from; at < text.length; at++) {
    const code = text.charCodeAt(at);
    const letter = code | 0x20;
    if ((letter >= 0x61 && letter <= 0x7a) || (code >= 0x30 && code <= 0x39 && at > from)) continue;
    if (code === 0x20 || code === 0x3e || code === 0x3d || code === 0x2f) return at;
    break;
  }
  NAME.lastIndex = from;
  return NAME.test(text) ? NAME.lastIndex : from;
}

/** XML 1.0, section 2.2. */
function isCharacter(code: number): boolean {
  if (code < 0x20) return isSpace(code);
  return code < 0xd800 || (code >= 0xe000 && code <= 0xfffd) || (code >= 0x10000 && code <= 0x10ffff);
}

/** Checks characters and references as a scanner moves on. Three searches find the few that need a look. */
export class CharacterCheck {
  /** Nothing before this offset is left to check. */
  checkedTo = 0;
  private unusual = -1;
  private ampersand = -1;
  private cdataEnd = -1;

  constructor(private readonly text: string) {
    this.skipTo(0);
  }

  skipTo(from: number): void {
    if (this.unusual < from) {
      ORDINARY.lastIndex = from;
      this.unusual = ORDINARY.test(this.text) ? ORDINARY.lastIndex : this.text.length;
    }
    if (this.ampersand < from) this.ampersand = this.find('&', from);
    if (this.cdataEnd < from) this.cdataEnd = this.find(']]>', from);
    this.checkedTo = Math.min(this.unusual, this.ampersand, this.cdataEnd);
  }

  private find(part: string, from: number): number {
    const at = this.text.indexOf(part, from);
    return at < 0 ? this.text.length : at;
  }

  /** `literal` is for a comment, an instruction or CDATA, where "&" is only a character. */
  upTo(end: number, context: 'text' | 'tag' | 'literal'): void {
    const text = this.text;
    while (this.checkedTo < end) {
      const at = this.checkedTo;
      const code = text.codePointAt(at)!;
      if (!isCharacter(code)) {
        const name = `U+${code.toString(16).toUpperCase().padStart(4, '0')}`;
        throw malformed(at, `XML cannot hold the character ${name}, not even escaped. Remove it.`);
      }
      if (code === 0x26 && context !== 'literal') this.reference(at);
      if (code === 0x5d && context === 'text') {
        throw malformed(at, 'Text may not hold "]]>". Write "]]&gt;".');
      }
      this.skipTo(at + (code > 0xffff ? 2 : 1));
    }
  }

  private reference(at: number): void {
    const text = this.text;
    REFERENCE.lastIndex = at;
    if (REFERENCE.test(text)) {
      if (text[at + 1] !== '#') return;
      const reference = text.slice(at, REFERENCE.lastIndex);
      if (isCharacter(referencedCode(reference))) return;
      throw malformed(at, `${quote(reference)} stands for a character that XML cannot hold. Remove it.`);
    }
    const entity = /^&[a-zA-Z]\w*;/.exec(text.slice(at, at + 40))?.[0];
    throw malformed(
      at,
      entity
        ? `XML has no entity "${entity}", only &lt; &gt; &amp; &quot; and &apos;. Write the character itself, or its number (&#160; for &nbsp;).`
        : 'This "&" does not start a reference. Write it as "&amp;".',
    );
  }
}
