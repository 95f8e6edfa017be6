/* Reads a narrative that is not sound XHTML, so that no word of it is lost. */
import { createRequire } from 'node:module';
import type * as Parse5 from 'parse5';
import { UnreadableError } from '../../fhir/formats/faults.js';
import { escapeText } from '../../fhir/formats/xml/escaping.js';
import { XmlScanner } from '../../fhir/formats/xml/scanner.js';
import { holdsHtmlText } from './scan.js';
import { ACTIVE_ELEMENTS, HTML_ELEMENTS, SUBSTITUTES, words } from './vocabulary.js';

export interface MarkupElement {
  /** In lower case, as are the names of attributes. */
  name: string;
  attributes: Map<string, string>;
  children: Markup[];
}

export type Markup = string | MarkupElement;

/** The narrative has content that a mend would lose, or is beyond the limits. */
export class Unmendable extends Error {}

const DEEPEST = 400;

export const VOID_ELEMENTS = new Set(words('area base br col embed hr img input link meta wbr'));
/** HTML reads what these hold as plain text, or does not show it. */
const RAW_ELEMENTS = new Set(words('noembed noframes noscript plaintext template title xmp'));
const BOOLEAN_ATTRIBUTES = new Set(
  words(
    'async border checked compact controls defer disabled hidden ismap noshade nowrap open readonly reversed selected',
  ),
);

const NAME = String.raw`[A-Za-z][\w:.-]*`;
const ATTRIBUTE = String.raw`\s+([^\s"'<>=/]+)(\s*=\s*(?:"[^"<]*"|'[^'<]*'|[^\s"'<>]+))?`;
const TAG = new RegExp(`<(/?)(${NAME})((?:${ATTRIBUTE}){0,100})\\s*(/?)>`, 'y');
const ATTRIBUTES = new RegExp(ATTRIBUTE, 'g');
const END_TAGS = new RegExp(`</(${NAME})\\s*>`, 'g');
const DECLARATION = /<(?:!doctype\s|\?xml[\s:]|!\[(?:if |endif))[^<>]*>/iy;
/** What is left of a tag where a narrative is cut short. */
const CUT_TAG = /<(?:\/[a-z\d]*|[a-z][a-z\d]*\s+[a-z-]+=[^<>]*)$/iy;
/** Without its semicolon, HTML would read the "&not" of "&notes" as a sign. */
const REFERENCE = /&(?:#\d{1,7};|#x[\da-f]{1,6};|[a-z][a-z\d]{1,31};|nbsp)/iy;

const isKnown = (name: string) =>
  HTML_ELEMENTS.has(name) || SUBSTITUTES.has(name) || ACTIVE_ELEMENTS.has(name) || name === 'style';

/** Rewrites text so that an HTML parser takes only true tags for tags. It would swallow "<LOD" or "<see note>". */
class HtmlPreparer {
  hasTags = false;
  private at = 0;
  /** The names in end tags, as written and in lower case. */
  private readonly closed: Set<string>;
  private readonly startsWithTag: boolean;
  /** The ends that the rest of the text is known to lack, so that none is searched for twice. */
  private readonly lacking = new Set<string>();

  constructor(private readonly text: string) {
    this.closed = new Set([...text.matchAll(END_TAGS)].flatMap(([, name]) => [name!, name!.toLowerCase()]));
    this.startsWithTag = /^\s*<[a-z!?]/i.test(text);
  }

  run(): string {
    const { text } = this;
    const special = /[<&]/g;
    let html = '';
    for (let found = special.exec(text); found; found = special.exec(text)) {
      html += text.slice(this.at, found.index);
      this.at = found.index;
      html += (found[0] === '&' ? this.take(REFERENCE)?.[0] : this.markup()) ?? escapeText(text[this.at++]!);
      special.lastIndex = this.at;
    }
    return html + text.slice(this.at);
  }

  private take(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text) ?? undefined;
    if (match) this.at = pattern.lastIndex;
    return match;
  }

  /** Takes the text up to `end`, which is a pattern, and that too. */
  private takeUpTo(end: string, from: number): string | undefined {
    if (this.lacking.has(end)) return undefined;
    const pattern = Object.assign(new RegExp(end, 'gi'), { lastIndex: from });
    const found = pattern.exec(this.text);
    if (!found) return void this.lacking.add(end);
    this.at = pattern.lastIndex;
    return this.text.slice(from, found.index);
  }

  private markup(): string | undefined {
    const { text, at } = this;
    if (text.startsWith('<!--', at)) return this.takeUpTo('-->', at + 2) === undefined ? undefined : '';
    if (text.startsWith('<![CDATA[', at)) {
      const content = this.takeUpTo(']]>', at + '<![CDATA['.length);
      return content && escapeText(content);
    }
    if (this.take(DECLARATION) ?? (this.hasTags && this.take(CUT_TAG))) return '';
    const match = this.take(TAG);
    const tag = match && this.tag(match);
    if (tag === undefined) this.at = at;
    else this.hasTags = true;
    return tag;
  }

  private tag({
    1: closing,
    2: written = '',
    3: attributes = '',
    6: slash,
    index,
  }: RegExpExecArray): string | undefined {
    const name = written.toLowerCase();
    if (!closing && !this.isTag(written, attributes, slash === '/')) return undefined;
    if (!closing && !slash && (name === 'script' || name === 'style')) {
      const content = this.takeUpTo(`</${name}\\s*>`, this.at);
      return content === undefined ? undefined : `<${name}>${content.replaceAll('<', ' ')}</${name}>`;
    }
    const used = RAW_ELEMENTS.has(name) ? 'div' : name;
    if (closing)
      return name === 'br' && /<br\s*>$/i.test(this.text.slice(Math.max(index - 8, 0), index))
        ? ''
        : `</${used}>`;
    // HTML drops the tags of a cell that is in no table, and "1" and "5" must not become "15".
    const space = /^t[dhr]$/.test(name) ? ' ' : '';
    return `${space}<${used}${attributes}>${slash && !VOID_ELEMENTS.has(name) ? `</${used}>` : ''}`;
  }

  private isTag(written: string, attributes: string, isEmpty: boolean): boolean {
    const name = written.toLowerCase();
    const isAttribute = (key: string) =>
      BOOLEAN_ATTRIBUTES.has(key) ||
      /^(data|ng|v)-/.test(key) ||
      (this.closed.has(name) && HTML_ELEMENTS.get(name)?.attributes.has(key));
    for (const [, key, value] of attributes.matchAll(ATTRIBUTES))
      if (value === undefined && !isAttribute(key!.toLowerCase())) return false;
    if (isEmpty || attributes.includes('=') || VOID_ELEMENTS.has(name))
      return isEmpty || isKnown(name) || this.closed.has(name);
    // <S>, <I> and <R> are also the results of a sensitivity test.
    if (/^[A-Z]$/.test(written) && written !== 'P') return this.closed.has(written);
    return this.closed.has(name) || (isKnown(name) && (this.startsWithTag || name === 'p' || name === 'li'));
  }
}

let parse5: typeof Parse5 | undefined;

function parseHtml(html: string): Markup[] {
  // It is loaded on first use, since few documents need it.
  parse5 ??= createRequire(import.meta.url)('parse5') as typeof Parse5;
  const { defaultTreeAdapter: adapter } = parse5;
  let [depth, allowance] = [0, html.length + 10];
  // The parser's work grows with the square of the depth, and it opens unclosed elements again in every paragraph.
  const treeAdapter: typeof adapter = {
    ...adapter,
    onItemPush({ attrs }) {
      allowance -= attrs.reduce((sum, { value }) => sum + value.length / 10, 1);
      if (++depth > DEEPEST || allowance < 0) throw new Unmendable();
    },
    onItemPop: () => void depth--,
  };
  const convert = (node: Parse5.DefaultTreeAdapterMap['childNode']): Markup[] => {
    if (!adapter.isElementNode(node)) return adapter.isTextNode(node) ? [node.value] : [];
    const attributes = new Map(node.attrs.map(({ name, value }) => [name, value]));
    return [{ name: node.tagName, attributes, children: node.childNodes.flatMap(convert) }];
  };
  const context = adapter.createElement('div', parse5.html.NS.HTML, []);
  return parse5.parseFragment(context, html, { treeAdapter }).childNodes.flatMap(convert);
}

/** Undefined unless it is well-formed. An HTML parser would move or drop what is nested wrongly. */
function parseXml(xhtml: string): Markup[] | undefined {
  const open: Markup[][] = [[]];
  try {
    const scanner = new XmlScanner(xhtml, DEEPEST);
    for (let token = scanner.next(); token !== 'done'; token = scanner.next()) {
      if (token === 'end') open.pop();
      else if (token === 'text' || token === 'cdata') open.at(-1)!.push(scanner.content(token));
      else if (token === 'start') {
        const { attributes: all, local } = scanner;
        const attributes = new Map(
          all.names.slice(0, all.count).map((name, at) => [name.toLowerCase(), all.value(at)]),
        );
        const children: Markup[] = [];
        open.at(-1)!.push({ name: local.toLowerCase(), attributes, children });
        open.push(children);
      }
    }
    return open[0];
  } catch (error) {
    if (error instanceof UnreadableError) return undefined;
    throw error;
  }
}

/** Reads XHTML, HTML or plain text. Throws `Unmendable`. */
export function parseNarrative(text: string): Markup[] {
  const xml = text.trimStart().startsWith('<') && !holdsHtmlText(text) ? parseXml(text) : undefined;
  if (xml) return xml;
  const preparer = new HtmlPreparer(text);
  const markup = parseHtml(preparer.run());
  // The lines and columns of plain text carry meaning.
  const isLaidOut = !preparer.hasTags && /[\r\n\t]| {2}/.test(text.trim());
  return isLaidOut ? [{ name: 'pre', attributes: new Map(), children: markup }] : markup;
}
