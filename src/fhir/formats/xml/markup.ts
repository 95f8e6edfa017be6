/* Writes markup that the model keeps as a string: a narrative's XHTML, and an XML signature. */
import { Unreadable } from '../faults.js';
import { replaceEach, TextBuilder } from '../text-builder.js';
import { escapeAttribute, escapeText } from './escaping.js';
import { XHTML_NAMESPACE } from './namespaces.js';
import { XmlScanner } from './scanner.js';

/**
 * XML reads a raw carriage return as a line feed. So that a narrative from JSON comes back as it was
 * sent, we write its returns in a spelling of our own, and read that one spelling back as raw.
 */
const RETURN = '&#x00D;';
const RETURNS = /\r/g;
const WRITTEN_RETURNS = new RegExp(RETURN, 'g');

export function declaration(prefix: string, uri: string): string {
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
    if (!(error instanceof Unreadable)) throw error;
  }
  return textAsMarkup(markup, local, namespace);
}

/** Well-formed XHTML with our spelling of a return made raw. In CDATA that spelling is only text. */
export function withRawReturns(markup: string): string {
  if (!markup.includes(RETURN)) return markup;
  const scanner = new XmlScanner(markup, Infinity);
  scanner.next();
  return `<${scanner.name}${restOfElement(scanner, (text) => replaceEach(text, WRITTEN_RETURNS, () => '\r'))}`;
}

/** At a start tag: all of the element that follows its name, with its text and attribute values respelled. */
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
