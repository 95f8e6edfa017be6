import { declaredPrefix, prefixOf } from '../formats/xml/namespaces.js';
import { XmlScanner } from '../formats/xml/scanner.js';
import { ATTRIBUTE, DomNode, ELEMENT, TEXT } from './dom.js';

interface Parts {
  readonly attributes: DomNode[];
  readonly children: DomNode[];
}

/** Gives `element` the content of a narrative's XHTML, which is parsed only if an XPath goes into it. */
export function fillWithXhtml(element: DomNode, xhtml: string): void {
  let parts: Parts | undefined;
  element.makeAttributes = () => (parts ??= parse(xhtml, element)).attributes;
  element.makeChildren = () => (parts ??= parse(xhtml, element)).children;
}

function parse(xhtml: string, root: DomNode): Parts {
  const scanner = new XmlScanner(xhtml);
  scanner.next();
  const outermost = { element: root, attributes: attributesOf(root, scanner), children: [] as DomNode[] };
  const open = [outermost];
  for (let token = scanner.next(); token !== 'done'; token = scanner.next()) {
    const parent = open.at(-1)!;
    if (token === 'start') {
      const element = new DomNode(ELEMENT, parent.element, scanner.local, scanner.namespace || null);
      const own = { element, attributes: attributesOf(element, scanner), children: [] };
      element.makeAttributes = () => own.attributes;
      element.makeChildren = () => own.children;
      parent.children.push(element);
      open.push(own);
    } else if (token === 'end') open.pop();
    else if (token === 'text' || token === 'cdata')
      parent.children.push(parent.element.leaf(TEXT, scanner.content(token)));
  }
  return outermost;
}

function attributesOf(element: DomNode, { attributes, scope }: XmlScanner): DomNode[] {
  return attributes.names.slice(0, attributes.count).flatMap((name, index) => {
    if (declaredPrefix(name) !== undefined) return [];
    const prefix = prefixOf(name);
    const local = name.slice(name.indexOf(':') + 1);
    return element.leaf(ATTRIBUTE, attributes.value(index), local, prefix ? scope.lookup(prefix) : null);
  });
}
