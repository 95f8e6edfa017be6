import { createRequire } from 'node:module';
import { UnreadableError } from '../../../fhir/formats/faults.js';
import { nameEnd, skipSpace } from '../../../fhir/formats/xml/characters.js';
import { normalizeLineEnds } from '../../../fhir/formats/xml/escaping.js';
import { declaredPrefix, prefixOf, XMLNS_NAMESPACE } from '../../../fhir/formats/xml/namespaces.js';
import { XmlScanner } from '../../../fhir/formats/xml/scanner.js';
import { unverifiable } from '../fault.js';

export interface C14n {
  readonly exclusive?: boolean | undefined;
  readonly comments?: boolean | undefined;
  /** The exclusive method's InclusiveNamespaces. */
  readonly prefixes?: readonly string[] | undefined;
  /** Leave out the namespaces that the element inherits and does not use. */
  readonly standalone?: boolean | undefined;
}

export const EXCLUSIVE_C14N = 'http://www.w3.org/2001/10/xml-exc-c14n#';
const INCLUSIVE_C14N = 'http://www.w3.org/TR/2001/REC-xml-c14n-20010315';
/** It differs from 1.0 only in how part of a document inherits xml:id and xml:base. */
const C14N_11 = 'http://www.w3.org/2006/12/xml-c14n11';

export const C14N_METHODS: ReadonlyMap<string, C14n> = new Map([
  [INCLUSIVE_C14N, {}],
  [`${INCLUSIVE_C14N}#WithComments`, { comments: true }],
  [C14N_11, {}],
  [`${C14N_11}#WithComments`, { comments: true }],
  [EXCLUSIVE_C14N, { exclusive: true }],
  [`${EXCLUSIVE_C14N}WithComments`, { exclusive: true, comments: true }],
]);

type Canonicalizers = Record<string, new () => { process(node: XmlNode, options: object): string }>;

/** The W3C canonical form of an element or a document. */
export function c14n(node: XmlNode, { exclusive, comments, prefixes, standalone }: C14n = {}): string {
  const xmlCrypto = createRequire(import.meta.url)('xml-crypto') as Canonicalizers;
  const name = `${exclusive ? 'Exclusive' : 'C14n'}Canonicalization${comments ? 'WithComments' : ''}`;
  try {
    return new xmlCrypto[name]!().process(node, {
      inclusiveNamespacesPrefixList: prefixes,
      ancestorNamespaces: standalone ? [] : inheritedNamespaces(node),
    });
  } catch {
    throw unverifiable('The XML that the signature names cannot be brought into canonical form.');
  }
}

/** The inherited namespaces, except those that the element declares or is named in, which xml-crypto writes itself. */
function inheritedNamespaces(element: XmlNode): { prefix: string; namespaceURI: string }[] {
  const seen = new Set([element.prefix ?? '']);
  const inherited = [];
  for (let node: XmlNode | null = element; isElement(node); node = node.parentNode) {
    for (const { name, value } of Array.from(node.attributes)) {
      const prefix = /^xmlns(?::|$)(.*)/.exec(name)?.[1];
      if (prefix === undefined || seen.has(prefix)) continue;
      seen.add(prefix);
      if (node !== element && value !== '') inherited.push({ prefix, namespaceURI: value });
    }
  }
  return inherited;
}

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
  setAttributeNS(namespace: string | null, name: string, value: string): void;
  appendChild(child: XmlNode): XmlNode;
  removeChild(child: XmlNode): void;
  insertBefore(child: XmlNode, before: XmlNode | null): void;
}

interface XmlDocument extends XmlNode {
  readonly documentElement: XmlNode;
  createElementNS(namespace: string | null, name: string): XmlNode;
  createTextNode(text: string): XmlNode;
  createComment(text: string): XmlNode;
  createProcessingInstruction(target: string, data: string): XmlNode;
}

interface Xmldom {
  DOMImplementation: new () => { createDocument(namespace: null, name: null): XmlDocument };
}

const ELEMENT = 1;

/** A DOM takes about a kilobyte an element. */
const MOST_TAGS = 200_000;

export function hasMoreTags(text: string, most: number): boolean {
  let count = 0;
  for (let at = text.indexOf('<'); at >= 0 && count <= most; at = text.indexOf('<', at + 1)) count++;
  return count > most;
}

/** Returns the root element. xmldom only holds the nodes: its parser could read the text differently from ours. */
export function parseXml(text: string): XmlNode {
  if (hasMoreTags(text, MOST_TAGS)) {
    throw unverifiable(
      `A signature over XML text is handled only up to ${MOST_TAGS} tags, and this has more.`,
    );
  }
  const { DOMImplementation } = createRequire(import.meta.url)('@xmldom/xmldom') as Xmldom;
  const document = new DOMImplementation().createDocument(null, null);
  try {
    fill(document, text);
  } catch (error) {
    if (!(error instanceof UnreadableError)) throw error;
    throw unverifiable("The signature's XML is not well-formed, or has a DOCTYPE.");
  }
  return document.documentElement;
}

function fill(document: XmlDocument, text: string): void {
  const scanner = new XmlScanner(text, Infinity);
  scanner.givesOutside = true;
  let parent: XmlNode = document;
  for (let token = scanner.next(); token !== 'done'; token = scanner.next()) {
    const { start, end, attributes, scope } = scanner;
    if (token === 'start') {
      parent = parent.appendChild(document.createElementNS(scanner.namespace || null, scanner.name));
      for (let i = 0; i < attributes.count; i++) {
        const name = attributes.names[i]!;
        const prefix = prefixOf(name);
        const namespace =
          declaredPrefix(name) === undefined ? prefix && scope.lookup(prefix) : XMLNS_NAMESPACE;
        parent.setAttributeNS(namespace || null, name, attributes.value(i));
      }
    } else if (token === 'end') parent = parent.parentNode!;
    else if (token === 'comment') {
      parent.appendChild(document.createComment(normalizeLineEnds(text.slice(start + 4, end - 3))));
    } else if (token === 'instruction') {
      const after = nameEnd(text, start + 2);
      const data = normalizeLineEnds(text.slice(skipSpace(text, after), end - 2));
      parent.appendChild(document.createProcessingInstruction(text.slice(start + 2, after), data));
    } else {
      const content = scanner.content(token);
      if (content) parent.appendChild(document.createTextNode(content));
    }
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
