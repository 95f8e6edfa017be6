import { wireNameOf } from '../formats/wire-name.js';
import type { Node } from '../model/node.js';
import type { AtomForm } from '../releases/release.js';
import { ATTRIBUTE, DOCUMENT, DomNode, ELEMENT, TEXT } from './dom.js';
import { fillWithXhtml } from './xhtml.js';

export const FHIR = 'http://hl7.org/fhir';
export const ATOM = 'http://www.w3.org/2005/Atom';
export const XHTML = 'http://www.w3.org/1999/xhtml';

/** Shows nodes as the XML that they would be written as, whichever format they were read from. */
export class XmlView {
  private readonly shown = new Map<Node, DomNode>();
  private readonly atomFormOf: (node: Node) => AtomForm | undefined;

  constructor(atomFormOf: (node: Node) => AtomForm | undefined) {
    this.atomFormOf = atomFormOf;
  }

  /** The node's element or attribute. For a resource, it is the element that bears the type's name. */
  of(node: Node): DomNode {
    let dom = this.shown.get(node);
    if (!dom) this.shown.set(node, (dom = this.show(node)));
    return dom;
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
        return this.fill(new DomNode(ELEMENT, parent, wireNameOf(node), atom ? ATOM : FHIR), node, atom);
      const div = new DomNode(ELEMENT, parent, 'div', XHTML);
      fillWithXhtml(div, node.value ?? '');
      return div;
    }
    const holder = node.parent ? new DomNode(ELEMENT, parent, wireNameOf(node), atom ? ATOM : FHIR) : parent;
    const feed = atom && node.type.name === 'Bundle';
    const resource = new DomNode(ELEMENT, holder, feed ? 'feed' : node.type.name, feed ? ATOM : FHIR);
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
      for (const group of node.groups.toSorted((a, b) => a[0].element!.order - b[0].element!.order)) {
        if (this.isAttribute(group[0])) continue;
        for (const child of group)
          children.push(child.type.kind === 'resource' ? this.of(child).parent! : this.of(child));
      }
      return children;
    };
    return element;
  }
}
