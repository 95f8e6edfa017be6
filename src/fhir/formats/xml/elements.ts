import { tooDeep, tooManyElements } from '../faults.js';
import type { ReadLimits } from '../limits.js';
import { TextBuilder } from '../text-builder.js';
import { skipSpace } from './characters.js';
import { MarkupExtractor } from './markup.js';
import { declaredPrefix, SIGNATURE_NAMESPACE, XHTML_NAMESPACE } from './namespaces.js';
import { MARKUP_DEPTH, XmlScanner } from './scanner.js';

export interface XmlElement {
  /** The name without its prefix. */
  readonly name: string;
  readonly qualifiedName: string;
  readonly namespace: string;
  readonly offset: number;
  /** Names as written, with unescaped values. Namespace declarations are left out. */
  readonly attributes: readonly (readonly [name: string, value: string])[];
  /** The element's own text, unless that is all white space. */
  readonly text: string | undefined;
  readonly textOffset: number;
  /** The whole element, for XHTML and signatures, whose insides are not visited. */
  readonly markup: string | undefined;
  readonly childless: boolean;
}

/** Visits an element, and returns the visitor of its children, or undefined to skip them. */
export type Visitor = (element: XmlElement) => Visitor | undefined;

/** The facts that a start tag does not show, for each element by its position in document order. */
interface FirstScan {
  readonly childless: boolean[];
  readonly texts: Map<number, { text: string; offset: number }>;
  readonly markup: Map<number, { text: string; end: number }>;
}

/**
 * Visits a well-formed document's elements in order. Throws `Unreadable`, before any visit, for any other.
 * The text is scanned twice, so that no tree is held beside the one that the visitors build.
 */
export function visitElements(text: string, limits: ReadLimits, root: Visitor): void {
  const scan = firstScanOf(text, limits);
  const scanner = new XmlScanner(text, Infinity);
  const visitors: (Visitor | undefined)[] = [root];
  for (let token = scanner.next(), index = 0; token !== 'done'; token = scanner.next()) {
    if (token !== 'start') continue;
    const depth = scanner.open.length;
    const own = scan.texts.get(index);
    const markup = scan.markup.get(index);
    visitors[depth] = visitors[depth - 1]?.({
      name: scanner.local,
      qualifiedName: scanner.name,
      namespace: scanner.namespace,
      offset: scanner.start,
      attributes: markup ? [] : attributesOf(scanner),
      text: own?.text,
      textOffset: own?.offset ?? -1,
      markup: markup?.text,
      childless: scan.childless[index]!,
    });
    if (markup) scanner.skipTo(markup.end);
    index++;
  }
}

function attributesOf({ attributes }: XmlScanner): [string, string][] {
  const list: [string, string][] = [];
  for (let i = 0; i < attributes.count; i++) {
    const name = attributes.names[i]!;
    if (declaredPrefix(name) === undefined) list.push([name, attributes.value(i)]);
  }
  return list;
}

function firstScanOf(text: string, limits: ReadLimits): FirstScan {
  const scan: FirstScan = { childless: [], texts: new Map(), markup: new Map() };
  // A resource inside another takes two levels of XML for its one level of the model.
  const deepest = 2 * limits.depth;
  const scanner = new XmlScanner(text, deepest + MARKUP_DEPTH);
  const extractor = new MarkupExtractor(scanner);
  const open: { index: number; text: TextBuilder | undefined; offset: number }[] = [];

  for (let token = scanner.next(); token !== 'done'; token = scanner.next()) {
    const parent = open.at(-1);
    if (token === 'start') {
      const index = scan.childless.push(true) - 1;
      if (index >= limits.elements) throw tooManyElements(limits, scanner.start);
      if (open.length >= deepest) throw tooDeep(limits, scanner.start);
      if (parent) scan.childless[parent.index] = false;
      if (isKeptAsMarkup(scanner)) scan.markup.set(index, { text: extractor.extract(), end: scanner.end });
      else open.push({ index, text: undefined, offset: -1 });
    } else if (token === 'end') {
      const { index, text: pieces, offset } = open.pop()!;
      const own = pieces?.toString();
      if (own && skipSpace(own, 0) < own.length) scan.texts.set(index, { text: own, offset });
    } else if (token === 'cdata' || token === 'text') {
      // White space before a tag is layout. Before a comment or CDATA it may be the start of a value.
      const blank = scanner.isBlank();
      if (blank && !parent!.text && text[scanner.end + 1] !== '!' && text[scanner.end + 1] !== '?') continue;
      if (!blank && parent!.offset < 0) parent!.offset = skipSpace(text, scanner.start);
      (parent!.text ??= new TextBuilder()).add(scanner.content(token));
    }
  }
  return scan;
}

function isKeptAsMarkup({ local, namespace }: XmlScanner): boolean {
  return local === 'div' || namespace === XHTML_NAMESPACE || namespace === SIGNATURE_NAMESPACE;
}
