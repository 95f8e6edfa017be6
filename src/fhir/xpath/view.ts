import { wireNameOf } from '../formats/wire-name.js';
import type { AtomForm } from '../formats/wire.js';
import {
  ATOM_NAMESPACE,
  declaredPrefix,
  FHIR_NAMESPACE,
  prefixOf,
  XHTML_NAMESPACE,
} from '../formats/xml/namespaces.js';
import { XmlScanner } from '../formats/xml/scanner.js';
import { getOrInsert } from '../maps.js';
import { inDefinitionOrder, type Node } from '../model/node.js';
import { ATTRIBUTE, DOCUMENT, DomNode, ELEMENT, TEXT } from './dom.js';

/** Shows nodes as the XML that they would be written as, whichever format they were read from. */
export class XmlView {
  private readonly shown = new Map<Node, DomNode>();

  constructor(private readonly atomFormOf: (node: Node) => AtomForm | undefined) {}

  /** The node's element or attribute. For a resource, it is the element that bears the type's name. */
  of(node: Node): DomNode {
    return getOrInsert(this.shown, node, () => this.show(node));
  }

  private isAttribute(node: Node): boolean {
    return node.element?.attribute === true || this.atomFormOf(node) === 'attribute';
  }

  private show(node: Node): DomNode {
    const parent = node.parent ? this.of(node.parent) : new DomNode(DOCUMENT, null);
    if (this.isAttribute(node)) return parent.leaf(ATTRIBUTE, node.value ?? '', wireNameOf(node));
    const atom = this.atomFormOf(node) !== undefined;
    if (node.parent && node.type.kind !== 'resource') {
      if (node.type.name !== 'xhtml')
        return this.fill(
          new DomNode(ELEMENT, parent, wireNameOf(node), atom ? ATOM_NAMESPACE : FHIR_NAMESPACE),
          node,
          atom,
        );
      const div = new DomNode(ELEMENT, parent, 'div', XHTML_NAMESPACE);
      fillWithXhtml(div, node.value ?? '');
      return div;
    }
    const holder = node.parent
      ? new DomNode(ELEMENT, parent, wireNameOf(node), atom ? ATOM_NAMESPACE : FHIR_NAMESPACE)
      : parent;
    const feed = atom && node.type.name === 'Bundle';
    const resource = new DomNode(
      ELEMENT,
      holder,
      feed ? 'feed' : node.type.name,
      feed ? ATOM_NAMESPACE : FHIR_NAMESPACE,
    );
    holder.makeChildren = () => [resource];
    return this.fill(resource, node, false);
  }

  private fill(element: DomNode, node: Node, valueAsText: boolean): DomNode {
    const { value } = node;
    element.makeAttributes = () => {
      const attributes = value === undefined || valueAsText ? [] : [element.leaf(ATTRIBUTE, value, 'value')];
      for (const [child] of node.groups) if (this.isAttribute(child)) attributes.push(this.of(child));
      return attributes;
    };
    element.makeChildren = () => {
      const children = value !== undefined && valueAsText ? [element.leaf(TEXT, value)] : [];
      for (const group of inDefinitionOrder(node.groups)) {
        if (this.isAttribute(group[0])) continue;
        for (const child of group)
          children.push(child.type.kind === 'resource' ? this.of(child).parent! : this.of(child));
      }
      return children;
    };
    return element;
  }
}

interface Parts {
  readonly attributes: DomNode[];
  readonly children: DomNode[];
}

/** A narrative's XHTML is parsed only if an XPath goes into it. */
function fillWithXhtml(element: DomNode, xhtml: string): void {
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
