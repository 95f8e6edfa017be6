/* The model keeps two kinds of markup as strings: a narrative's XHTML, and an XML signature. */
import { UnreadableError } from '../faults.js';
import { formatRules } from '../rules.js';
import { replaceEach, TextBuilder } from '../text-builder.js';
import { escapeAttribute, escapeText, normalizeLineEnds } from './escaping.js';
import { declaredPrefix, prefixOf, XHTML_NAMESPACE } from './namespaces.js';
import { XmlScanner } from './scanner.js';

/**
 * XML reads a raw carriage return as a line feed. So that a narrative from JSON comes back as it was
 * sent, we write its returns in a spelling of our own, and read that one spelling back as raw.
 */
const RETURN = '&#x00D;';
const RETURNS = /\r/g;
const WRITTEN_RETURNS = new RegExp(RETURN, 'g');

function declaration(prefix: string, uri: string): string {
  return ` xmlns${prefix && ':'}${prefix}="${escapeAttribute(uri)}"`;
}

/**
 * Markup as it can stand inside other XML. Unless it is one well-formed element of this name, it is
 * written as that element's text, so it can never end early or add elements beside itself.
 */
export function embedMarkup(markup: string, local: string, namespace: string): string {
  try {
    const scanner = new XmlScanner(markup);
    scanner.next();
    if (scanner.local === local && (scanner.namespace === namespace || scanner.name === local)) {
      const bare = scanner.name === local && scanner.attributes.indexOf('xmlns') < 0;
      const opening = `<${scanner.name}${bare ? declaration('', namespace) : ''}`;
      const spells = namespace === XHTML_NAMESPACE && markup.includes('\r');
      const rest = restOfElement(
        scanner,
        spells ? (text) => replaceEach(text, RETURNS, () => RETURN) : undefined,
      );
      // Throws if more than a comment or an instruction follows.
      scanner.next();
      return opening + rest;
    }
  } catch (error) {
    if (!(error instanceof UnreadableError)) throw error;
  }
  return textAsMarkup(markup, local, namespace);
}

/** Well-formed XHTML with our spelling of a return made raw. In CDATA that spelling is only text. */
function withRawReturns(markup: string): string {
  if (!markup.includes(RETURN)) return markup;
  const scanner = new XmlScanner(markup, Infinity);
  scanner.next();
  return `<${scanner.name}${restOfElement(scanner, (text) => replaceEach(text, WRITTEN_RETURNS, () => '\r'))}`;
}

/** Reads from a start tag's name to the element's end, and applies `respell` to text and attribute values. */
function restOfElement(scanner: XmlScanner, respell: ((text: string) => string) | undefined): string {
  const { text, attributes } = scanner;
  const result = new TextBuilder();
  let copied = scanner.start + 1 + scanner.name.length;
  const spell = (start: number, end: number) => {
    result.add(text.slice(copied, start) + respell!(text.slice(start, end)));
    copied = end;
  };
  for (let token = 'start'; scanner.open.length > 0; token = scanner.next()) {
    if (!respell) continue;
    if (token === 'text') spell(scanner.start, scanner.end);
    for (let i = 0; token === 'start' && i < attributes.count; i++)
      spell(attributes.starts[i]!, attributes.ends[i]!);
  }
  result.add(text.slice(copied, scanner.end));
  return result.toString();
}

export function textAsMarkup(text: string, local: string, namespace: string): string {
  return `<${local}${declaration('', namespace)}>${escapeText(text)}</${local}>`;
}

/** Cuts such markup out of a document. */
export class MarkupExtractor {
  /** How many characters may yet be added. One declaration, repeated for each use, could outgrow any input. */
  private allowance: number;

  constructor(private readonly scanner: XmlScanner) {
    this.allowance = scanner.text.length + 65_536;
  }

  /**
   * Reads from a start tag to the element's end, and returns it as XML that stands alone. That is the text as sent,
   * plus the namespace declarations that it inherited. XHTML loses its prefixes.
   */
  extract(): string {
    const scanner = this.scanner;
    const { start, name, attributes, open } = scanner;
    const depth = open.length;
    const xhtml = scanner.namespace === XHTML_NAMESPACE;
    const own = attributes.names.slice(0, attributes.count).map(declaredPrefix);
    const used = new Set<string>();
    let [prefixed, unprefixed] = [false, false];
    for (let token = 'start'; open.length >= depth; token = scanner.next()) {
      if (token !== 'start') continue;
      if (scanner.name === scanner.local) unprefixed = true;
      else prefixed = used.add(prefixOf(scanner.name)).size > 0;
      for (let i = 0; i < attributes.count; i++) {
        if (attributes.names[i]!.includes(':')) used.add(prefixOf(attributes.names[i]!));
      }
    }
    if (xhtml && prefixed) {
      scanner.rewind(start);
      return this.withoutPrefixes();
    }
    if (unprefixed) used.add('');
    let inherited = '';
    for (const prefix of used) {
      const uri = prefix === 'xml' || own.includes(prefix) ? undefined : scanner.scope.lookup(prefix);
      if (uri) inherited += this.declare(prefix, uri);
    }
    const { text, end } = scanner;
    const markup = normalizeLineEnds(
      inherited ? `<${name}${inherited}${text.slice(start + 1 + name.length, end)}` : text.slice(start, end),
    );
    return xhtml ? withRawReturns(markup) : markup;
  }

  private withoutPrefixes(): string {
    const scanner = this.scanner;
    const { text, attributes, scope } = scanner;
    const result = new TextBuilder();
    const open: { local: string; namespace: string }[] = [];
    do {
      const token = scanner.next();
      if (token === 'start') {
        const { local, namespace } = scanner;
        let tag = `<${local}${namespace === open.at(-1)?.namespace ? '' : this.declare('', namespace)}`;
        const declared = new Set(['', 'xml']);
        for (let i = 0; i < attributes.count; i++) {
          const name = attributes.names[i]!;
          if (declaredPrefix(name) !== undefined) continue;
          const prefix = prefixOf(name);
          if (declared.size < declared.add(prefix).size) tag += this.declare(prefix, scope.lookup(prefix)!);
          tag += ` ${name}=${text.slice(attributes.starts[i]! - 1, attributes.ends[i]! + 1)}`;
        }
        result.add(tag + (scanner.empty ? '/>' : '>'));
        open.push({ local, namespace });
      } else if (token === 'end') {
        const { local } = open.pop()!;
        if (!scanner.empty) result.add(`</${local}>`);
      } else result.add(text.slice(scanner.start, scanner.end));
    } while (open.length > 0);
    return normalizeLineEnds(result.toString());
  }

  private declare(prefix: string, uri: string): string {
    const text = declaration(prefix, uri);
    this.allowance -= text.length;
    if (this.allowance >= 0) return text;
    const message =
      'The namespaces that the XHTML inherits would more than double the input, which is the limit.';
    throw new UnreadableError(formatRules['limit-elements'], this.scanner.start, message);
  }
}
