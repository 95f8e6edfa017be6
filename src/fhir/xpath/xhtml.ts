import { createRequire } from 'node:module';
import type * as Slimdom from 'slimdom';
import { ATTRIBUTE, DomNode, ELEMENT, TEXT } from './dom.js';

const XMLNS = 'http://www.w3.org/2000/xmlns/';
const CDATA = 4;

let slimdom: typeof Slimdom | undefined;

/** Gives `element` the content of a narrative's XHTML, which is parsed only if an XPath goes into it. */
export function fillWithXhtml(element: DomNode, xhtml: string): void {
  let root: Slimdom.Element | undefined;
  fill(element, () => {
    slimdom ??= createRequire(import.meta.url)('slimdom') as typeof Slimdom;
    // A fragment cannot have a DOCTYPE, so it cannot declare entities.
    root ??= slimdom.parseXmlFragment(xhtml).firstElementChild ?? undefined;
    if (!root) throw new Error('the narrative has no element');
    return root;
  });
}

function fill(element: DomNode, source: () => Slimdom.Element): DomNode {
  element.makeAttributes = () =>
    source()
      .attributes.filter(({ namespaceURI }) => namespaceURI !== XMLNS)
      .map(({ value, localName, namespaceURI }) => element.leaf(ATTRIBUTE, value, localName, namespaceURI));
  element.makeChildren = () =>
    source().childNodes.flatMap((child) => {
      if (child.nodeType === TEXT || child.nodeType === CDATA)
        return element.leaf(TEXT, child.nodeValue ?? '');
      if (child.nodeType !== ELEMENT) return [];
      const inner = child as Slimdom.Element;
      return fill(new DomNode(ELEMENT, element, inner.localName, inner.namespaceURI), () => inner);
    });
  return element;
}
