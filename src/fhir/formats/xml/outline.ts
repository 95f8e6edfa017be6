import { tooDeep, tooManyElements } from '../faults.js';
import type { ReadLimits } from '../limits.js';
import { replaceEach, TextBuilder } from '../text-builder.js';
import { skipSpace } from './characters.js';
import { MarkupLifter } from './lifter.js';
import { SIGNATURE_NAMESPACE, XHTML_NAMESPACE } from './namespaces.js';
import { MARKUP_DEPTH, XmlScanner } from './scanner.js';

/** fast-xml-parser throws on these names; lifted out, they are reported as any unknown element is. */
const RESERVED = new Set(['__proto__', 'constructor', 'prototype']);

const LONG_TAG = 4096;
const TAB_OR_RETURN = /\r\n?|\t/g;
const space = () => ' ';

function isLifted({ local, name, namespace }: XmlScanner): boolean {
  if (local === 'div' || namespace === XHTML_NAMESPACE || namespace === SIGNATURE_NAMESPACE) return true;
  return name.length >= 9 && RESERVED.has(name);
}

/**
 * Checks that a document is well-formed, and notes what fast-xml-parser does not tell, for each element
 * by its position in document order. It also takes out what that parser would change (XHTML) or spend
 * tens of bytes a character on (text, tabs, returns), and large values, which it would copy.
 */
export class Outline {
  readonly offsets: number[] = [];
  readonly namespaces: string[] = [];
  readonly childless: boolean[] = [];
  /** An element's own text, from its first piece that is not white space, and where that starts. */
  readonly texts = new Map<number, string>();
  readonly textOffsets = new Map<number, number>();
  /** Elements that are kept whole. Each leaves an empty tag. */
  readonly markup = new Map<number, string>();
  /** The attributes of long tags. */
  readonly attributes = new Map<number, [string, string][]>();

  /** Fills the outline, and gives the document's tags alone. */
  scan(text: string, limits: ReadLimits): string {
    // A resource inside another takes two levels of XML for its one level of the model.
    const deepest = 2 * limits.depth;
    const scanner = new XmlScanner(text, deepest + MARKUP_DEPTH);
    const lifter = new MarkupLifter(scanner);
    const tags = new TextBuilder();
    const open: { index: number; name: string; text: TextBuilder | undefined }[] = [];

    for (let token = scanner.next(); token !== 'done'; token = scanner.next()) {
      const parent = open.at(-1);
      if (token === 'start') {
        const index = this.offsets.push(scanner.start) - 1;
        if (index >= limits.elements) throw tooManyElements(limits, scanner.start);
        if (open.length >= deepest) throw tooDeep(limits, scanner.start);
        if (parent) this.childless[parent.index] = false;
        this.namespaces.push(scanner.namespace);
        this.childless.push(true);
        if (isLifted(scanner)) {
          tags.add(`<lifted:${scanner.local}/>`);
          this.markup.set(index, lifter.lift());
        } else {
          open.push({ index, name: scanner.name, text: undefined });
          tags.add(this.startTag(scanner, index));
        }
      } else if (token === 'end') {
        const { index, name, text: own } = open.pop()!;
        if (own) this.texts.set(index, own.toString());
        if (!scanner.empty) tags.add(`</${name}>`);
      } else if (token === 'cdata' || (token === 'text' && (parent!.text || !scanner.isBlank()))) {
        if (!parent!.text) this.textOffsets.set(parent!.index, skipSpace(text, scanner.start));
        (parent!.text ??= new TextBuilder()).add(scanner.content(token));
      }
    }
    return tags.toString();
  }

  private startTag({ text, start, end, name, empty, attributes }: XmlScanner, index: number): string {
    if (end - start <= LONG_TAG) return replaceEach(text.slice(start, end), TAB_OR_RETURN, space);
    this.attributes.set(
      index,
      attributes.names.slice(0, attributes.count).map((key, i) => [key, attributes.value(i)]),
    );
    return `<${name}${empty ? '/' : ''}>`;
  }
}
