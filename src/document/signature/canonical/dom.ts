import { createRequire } from 'node:module';
import { unverifiable } from '../fault.js';

/**
 * As much of the DOM as signatures need. The typings of xmldom and xml-crypto would bring a browser's
 * globals into the whole program.
 */
export interface XmlNode {
  readonly nodeType: number;
  readonly localName: string;
  readonly prefix: string | null;
  readonly namespaceURI: string | null;
  readonly parentNode: XmlNode | null;
  readonly firstChild: XmlNode | null;
  readonly nextSibling: XmlNode | null;
  readonly textContent: string;
  readonly attributes: ArrayLike<{ readonly name: string; readonly value: string }>;
  removeChild(child: XmlNode): void;
  insertBefore(child: XmlNode, before: XmlNode | null): void;
}

interface Xmldom {
  DOMParser: new (options: object) => {
    parseFromString(text: string, type: string): { documentElement: XmlNode | null; doctype: unknown };
  };
}

const ELEMENT = 1;

/** A DOM takes about a kilobyte an element. */
const MOST_TAGS = 200_000;

export function hasMoreTags(text: string, most: number): boolean {
  let count = 0;
  for (let at = text.indexOf('<'); at >= 0 && count <= most; at = text.indexOf('<', at + 1)) count++;
  return count > most;
}

/** The root element. */
export function parseXml(text: string): XmlNode {
  if (hasMoreTags(text, MOST_TAGS)) {
    throw unverifiable(
      `A signature over XML text is handled only up to ${MOST_TAGS} tags, and this has more.`,
    );
  }
  const { DOMParser } = createRequire(import.meta.url)('@xmldom/xmldom') as Xmldom;
  const refuse = () => {
    throw new SyntaxError();
  };
  const parser = new DOMParser({
    errorHandler: { warning: refuse, error: refuse, fatalError: refuse },
    // XML 1.0. The parser's own rule is that of 1.1, which would hide a change of a line feed to U+2028.
    normalizeLineEndings: (source: string) => source.replace(/\r\n?/g, '\n'),
  });
  try {
    const { documentElement, doctype } = parser.parseFromString(text, 'text/xml');
    return documentElement && !doctype ? documentElement : refuse();
  } catch {
    throw unverifiable("The signature's XML is not well-formed, or has a DOCTYPE.");
  }
}

export function isElement(node: XmlNode | null): node is XmlNode & { nodeType: typeof ELEMENT } {
  return node?.nodeType === ELEMENT;
}

export function childrenNamed(parent: XmlNode | undefined, name: string, namespace?: string): XmlNode[] {
  const found: XmlNode[] = [];
  for (let child = parent?.firstChild; child; child = child.nextSibling) {
    if (!isElement(child) || child.localName !== name) continue;
    if (namespace === undefined || child.namespaceURI === namespace) found.push(child);
  }
  return found;
}

/** A node and all below it, in document order. */
export function* subtree(top: XmlNode): Generator<XmlNode> {
  for (let node: XmlNode | null = top; node;) {
    yield node;
    let next: XmlNode | null = node.firstChild;
    for (let up: XmlNode = node; !next && up !== top; up = up.parentNode!) next = up.nextSibling;
    node = next;
  }
}

export function attributeOf(element: XmlNode | undefined, name: string): string | undefined {
  return Array.from(element?.attributes ?? []).find((attribute) => attribute.name === name)?.value;
}
