import { createRequire } from 'node:module';
import { unverifiable } from '../fault.js';
import { isElement, type XmlNode } from './dom.js';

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

/** Less those that the element declares or is named in, which xml-crypto writes by itself. */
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
