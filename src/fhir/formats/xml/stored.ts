/*
 * Version 0.1.0 took all that JavaScript calls white space for XML's, so it ended a name at U+FEFF or U+1680, and a
 * store may hold a document with such names. They are unknown names, and are left out as any other is. But a stored
 * document must still open, with its entries in their places, so the names down to an entry's resource are read as
 * they were then. Each is reported as a fault, so that no signature vouches for the document.
 */
import { quote } from '../../issues/wording.js';
import { type Faults, ROOT_PATH } from '../faults.js';
import type { ReadLimits } from '../limits.js';
import { formatRules } from '../rules.js';
import { visitElements, type Visitor, type XmlElement } from './elements.js';

/** The bundle, an entry, what holds its resource, and the resource. */
const OUTER_LEVELS = 4;
const FALSE_SPACE = /[^\S \t\r\n]/g;

export function visitStored(text: string, limits: ReadLimits, root: Visitor, faults: Faults): void {
  const report = (offset: number, what: string) =>
    faults.add(
      formatRules['xml-syntax'],
      ROOT_PATH,
      offset,
      `${what} holds a character that only looks like a space.`,
    );

  function renamed(xml: XmlElement): XmlElement {
    const end = xml.qualifiedName.search(FALSE_SPACE);
    if (end < 0) return xml;
    report(xml.offset, `The name ${quote(xml.qualifiedName)}`);
    const name = xml.qualifiedName.slice(0, end);
    return { ...xml, name: name.slice(name.indexOf(':') + 1) };
  }
  const outer = (visit: Visitor | undefined, level: number): Visitor | undefined =>
    visit && level <= OUTER_LEVELS ? (xml) => outer(visit(renamed(xml)), level + 1) : visit;

  const declaration = /^<\?xml[ \t\r\n][^>]*/.exec(text)?.[0] ?? '';
  const spaced = declaration.replace(FALSE_SPACE, ' ');
  if (spaced !== declaration) report(0, 'The XML declaration');
  visitElements(spaced === declaration ? text : spaced + text.slice(spaced.length), limits, outer(root, 1)!);
}
