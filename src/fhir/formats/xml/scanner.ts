import { quote } from '../../issues/wording.js';
import { tooDeep, UnreadableError } from '../faults.js';
import { formatRules } from '../rules.js';
import { Attributes, undeclared } from './attributes.js';
import { CharacterCheck, isSpace, malformed, nameEnd, skipSpace } from './characters.js';
import { normalizeLineEnds, unescapeText } from './escaping.js';
import { NamespaceScope } from './namespaces.js';

/** `<a/>` gives a start and an end. What stands outside the root element gives nothing, unless asked for. */
export type XmlToken = 'start' | 'end' | 'text' | 'cdata' | 'comment' | 'instruction' | 'done';

/** How deep XHTML may nest in a narrative. */
export const MARKUP_DEPTH = 500;

/** Not `\s`, which also matches U+00A0, U+FEFF and others that are no white space in XML. */
const S = '[ \\t\\r\\n]';
const DECLARATION = new RegExp(
  `<\\?xml${S}+version${S}*=${S}*(["'])1\\.\\d+\\1(?:${S}+encoding${S}*=${S}*(["'])[A-Za-z][\\w.-]*\\2)?` +
    `(?:${S}+standalone${S}*=${S}*(["'])(?:yes|no)\\3)?${S}*\\?>`,
  'y',
);

/** Steps through XML 1.0 with namespaces, and throws `UnreadableError` where it is not well-formed. */
export class XmlScanner {
  /** Where the current token starts and ends. */
  start = 0;
  end = 0;
  /** The last start tag's name as written, that name without its prefix, and its namespace. */
  name = '';
  local = '';
  namespace = '';
  readonly attributes: Attributes;
  /** The current tag is of the form `<a/>`. */
  empty = false;
  /** The current token may hold a reference. If not, it stands for itself, apart from its line ends. */
  escaped = false;
  /** The names of the open elements. */
  readonly open: string[] = [];
  readonly scope = new NamespaceScope();
  /** Also give the comments and instructions around the root element. */
  givesOutside = false;
  private readonly characters: CharacterCheck;
  private readonly deepest: number;
  private closing = false;
  private hasRoot = false;
  /** The first "<" after the last start tag. */
  private nextMarkup = 0;

  constructor(
    readonly text: string,
    deepest = MARKUP_DEPTH,
  ) {
    this.deepest = deepest;
    this.attributes = new Attributes(text);
    this.characters = new CharacterCheck(text);
  }

  next(): XmlToken {
    if (this.closing) {
      this.closing = false;
      this.start = this.end;
      return this.leave();
    }
    if (this.open.length === 0) return this.outside();
    const text = this.text;
    const start = (this.start = this.end);
    if (start >= text.length) {
      throw malformed(start, `The XML ends inside ${quote(this.open.at(-1)!)}. It may have been cut short.`);
    }
    if (text.charCodeAt(start) !== 0x3c) {
      const end = this.nextMarkup > start ? this.nextMarkup : text.indexOf('<', start);
      this.advance(end < 0 ? text.length : end, 'text');
      return 'text';
    }
    const second = text.charCodeAt(start + 1);
    if (second === 0x2f) return this.endTag();
    return second === 0x21 || second === 0x3f ? this.special() : this.startTag();
  }

  /** Whether the current text is only white space. */
  isBlank(): boolean {
    return skipSpace(this.text, this.start) >= this.end;
  }

  /** The current text or CDATA, unescaped. */
  content(token: 'text' | 'cdata'): string {
    if (token === 'text') return unescapeText(this.text.slice(this.start, this.end));
    return normalizeLineEnds(this.text.slice(this.start + '<![CDATA['.length, this.end - ']]>'.length));
  }

  /** Goes back to the start of the element that has just ended, to read it again. */
  rewind(offset: number): void {
    this.end = this.nextMarkup = offset;
    this.hasRoot = this.open.length > 0;
  }

  /** Skips the element that has just started, which an earlier scan found to end at this offset. */
  skipTo(end: number): void {
    this.end = end;
    this.closing = false;
    this.characters.skipTo(end);
    this.leave();
  }

  private advance(end: number, context: 'text' | 'tag' | 'literal'): void {
    this.escaped = this.characters.checkedTo < end;
    if (this.escaped) this.characters.upTo(end, context);
    this.end = end;
  }

  private outside(): XmlToken {
    const text = this.text;
    for (;;) {
      const start = (this.start = skipSpace(text, this.end));
      if (start >= text.length) {
        if (this.hasRoot) return 'done';
        throw malformed(start, 'There is no element in this XML.');
      }
      const second = text[start + 1];
      if (text[start] !== '<' || second === '/' || text.startsWith('<![', start)) {
        throw malformed(start, `${quote(text.slice(start, start + 20))} stands outside the root element.`);
      }
      if (second === '!' || second === '?') {
        const token = this.special();
        if (this.givesOutside) return token;
      } else if (this.hasRoot) throw malformed(start, 'XML has one root element, and this is a second.');
      else {
        this.hasRoot = true;
        return this.startTag();
      }
    }
  }

  private startTag(): XmlToken {
    const { text, start, attributes } = this;
    const after = nameEnd(text, start + 1);
    if (after === start + 1)
      throw malformed(start, 'This "<" does not start a tag. In text, write it as "&lt;".');
    const name = (this.name = text.slice(start + 1, after));
    let close = after;
    if (text.charCodeAt(after) === 0x3e) attributes.count = 0;
    else {
      const next = text.indexOf('<', after);
      this.nextMarkup = next < 0 ? text.length : next;
      close = attributes.read(after, this.nextMarkup, name);
    }
    this.empty = this.closing = text.charCodeAt(close) === 0x2f;
    this.advance(close + (this.empty ? 2 : 1), 'tag');

    const depth = this.open.push(name);
    if (depth > this.deepest) throw tooDeep({ depth: this.deepest }, start);
    if (attributes.count > 0) attributes.bind(this.scope, depth);
    let colon = after - 1;
    while (colon > start && text.charCodeAt(colon) !== 0x3a) colon--;
    const namespace = colon > start ? this.scope.lookup(text.slice(start + 1, colon)) : this.scope.default;
    if (namespace === undefined) throw undeclared(name, start);
    this.namespace = namespace;
    this.local = colon > start ? text.slice(colon + 1, after) : name;
    return 'start';
  }

  private endTag(): XmlToken {
    const { text, start } = this;
    const name = this.open[this.open.length - 1]!;
    let same = 0;
    while (same < name.length && text.charCodeAt(start + 2 + same) === name.charCodeAt(same)) same++;
    const close = skipSpace(text, start + 2 + same);
    if (same < name.length || text.charCodeAt(close) !== 0x3e) {
      const found = /^<[^<>]*>?/.exec(text.slice(start, start + 80))![0];
      const advice = /^(br|hr|img|col)$/.test(name) ? ` An empty element is written <${name}/>.` : '';
      throw malformed(start, `Found ${quote(found)} where ${quote(`</${name}>`)} should be.${advice}`);
    }
    this.empty = false;
    this.advance(close + 1, 'tag');
    return this.leave();
  }

  private leave(): XmlToken {
    this.scope.leave(this.open.length);
    this.open.pop();
    return 'end';
  }

  private special(): XmlToken {
    const { text, start } = this;
    if (text.startsWith('<!--', start)) {
      this.through('--', 4, 'comment');
      if (text[this.end++] !== '>') throw malformed(this.end - 3, 'A comment may not hold "--".');
      return 'comment';
    }
    if (text.startsWith('<![CDATA[', start)) {
      this.through(']]>', 9, 'CDATA section');
      return 'cdata';
    }
    if (text[start + 1] === '?') return this.instruction();
    if (/^<!(doctype|entity)/i.test(text.slice(start, start + 9))) {
      throw new UnreadableError(
        formatRules['xml-doctype'],
        start,
        'FHIR allows no DOCTYPE, and no entities of its own. Remove it.',
      );
    }
    throw malformed(start, 'This "<!" starts neither a comment nor a CDATA section.');
  }

  private instruction(): XmlToken {
    const { text, start } = this;
    const after = nameEnd(text, start + 2);
    if (after === start + 2 || !(isSpace(text.charCodeAt(after)) || text.startsWith('?>', after))) {
      throw malformed(start, 'A processing instruction starts with a name, right after "<?".');
    }
    if (after === start + 5 && text.slice(start + 2, after).toLowerCase() === 'xml') {
      if (start > 0)
        throw malformed(start, 'Nothing may come before the XML declaration, not even a space or a line.');
      DECLARATION.lastIndex = 0;
      if (!DECLARATION.test(text)) {
        throw malformed(start, 'The XML declaration should read <?xml version="1.0" encoding="UTF-8"?>.');
      }
    }
    this.through('?>', 2, 'processing instruction');
    return 'instruction';
  }

  private through(terminator: string, skip: number, what: string): void {
    const at = this.text.indexOf(terminator, this.start + skip);
    if (at < 0) throw malformed(this.start, `This ${what} is never closed.`);
    this.advance(at + terminator.length, 'literal');
  }
}
