import { tooDeep, tooManyElements } from '../faults.js';
import type { ReadLimits } from '../limits.js';
import { TextBuilder } from '../text-builder.js';
import { skipSpace } from './characters.js';
import { liftMarkup } from './markup.js';
import { SIGNATURE_NAMESPACE, XHTML_NAMESPACE } from './namespaces.js';
import { MARKUP_DEPTH, XmlScanner } from './scanner.js';

/** What fast-xml-parser does not tell, for each element in document order. */
export interface Outline {
  /** The document's tags alone. */
  readonly tags: string;
  readonly offsets: number[];
  readonly namespaces: string[];
  readonly childless: boolean[];
  readonly texts: Map<number, { offset: number; content: TextBuilder }>;
  /** Elements that are kept whole. Each is an empty tag in `tags`. */
  readonly lifted: Map<number, { name: string; markup: string }>;
}

/** fast-xml-parser throws on these names; lifted out, they are reported as any unknown element is. */
const RESERVED = new Set(['__proto__', 'constructor', 'prototype']);

function isLifted({ local, name, namespace }: XmlScanner): boolean {
  if (local === 'div' || namespace === XHTML_NAMESPACE || namespace === SIGNATURE_NAMESPACE) return true;
  return name.length >= 9 && RESERVED.has(name);
}

/**
 * Checks that a document is well-formed, and takes its text out: fast-xml-parser gathers text a
 * character at a time, which a large Binary would not survive, and does not keep XHTML as it was sent.
 */
export function outlineOf(text: string, limits: ReadLimits): Outline {
  // A resource inside another takes two levels of XML for its one level of the model.
  const deepest = 2 * limits.depth;
  const scanner = new XmlScanner(text, deepest + MARKUP_DEPTH);
  const tags = new TextBuilder();
  const outline: Omit<Outline, 'tags'> = {
    offsets: [],
    namespaces: [],
    childless: [],
    texts: new Map(),
    lifted: new Map(),
  };
  const { offsets, childless, texts } = outline;
  const open: number[] = [];

  for (let token = scanner.next(); token !== 'done'; token = scanner.next()) {
    if (token === 'start') {
      const index = offsets.push(scanner.start) - 1;
      if (index >= limits.elements) throw tooManyElements(limits, scanner.start);
      if (open.length >= deepest) throw tooDeep(limits, scanner.start);
      if (open.length > 0) childless[open[open.length - 1]!] = false;
      outline.namespaces.push(scanner.namespace);
      childless.push(true);
      if (isLifted(scanner)) {
        outline.lifted.set(index, { name: scanner.local, markup: liftMarkup(scanner) });
        tags.add('<lifted/>');
      } else {
        open.push(index);
        tags.add(text.slice(scanner.start, scanner.end));
      }
    } else if (token === 'end') {
      open.pop();
      if (!scanner.empty) tags.add(text.slice(scanner.start, scanner.end));
    } else if (token === 'text' || token === 'cdata') {
      const index = open[open.length - 1]!;
      let held = texts.size > 0 ? texts.get(index) : undefined;
      if (!held && token === 'text' && scanner.isBlank()) continue;
      if (!held)
        texts.set(index, (held = { offset: skipSpace(text, scanner.start), content: new TextBuilder() }));
      held.content.add(scanner.content(token));
    }
  }
  return { ...outline, tags: tags.toString() };
}
