export const [ELEMENT, ATTRIBUTE, TEXT, DOCUMENT] = [1, 2, 3, 9];

/** As much of a DOM node as XPath needs. Its attributes and children are made when first asked for. */
export class DomNode {
  readonly localName: string;
  readonly nodeName: string;
  readonly name: string;
  readonly prefix = null;
  data = '';
  makeAttributes: (() => DomNode[]) | undefined = undefined;
  makeChildren: (() => DomNode[]) | undefined = undefined;
  private attributeList: DomNode[] | undefined = undefined;
  private childList: DomNode[] | undefined = undefined;
  private position = 0;

  constructor(
    readonly nodeType: number,
    readonly parent: DomNode | null,
    name = '',
    readonly namespaceURI: string | null = null,
  ) {
    this.localName = this.nodeName = this.name = name;
  }

  get value(): string {
    return this.data;
  }

  get attributes(): DomNode[] {
    return (this.attributeList ??= this.makeAttributes?.() ?? []);
  }

  get children(): DomNode[] {
    if (!this.childList) {
      this.childList = this.makeChildren?.() ?? [];
      this.childList.forEach((child, position) => (child.position = position));
    }
    return this.childList;
  }

  sibling(step: 1 | -1): DomNode | null {
    if (this.nodeType === ATTRIBUTE) return null;
    const siblings = this.parent?.children;
    return siblings?.[this.position + step] ?? null;
  }

  /** Makes an attribute or a text node of this element. */
  leaf(nodeType: number, data: string, name?: string, namespaceURI?: string | null): DomNode {
    const leaf = new DomNode(nodeType, this, name, namespaceURI);
    leaf.data = data;
    return leaf;
  }
}

/** How fontoxpath walks such nodes. */
export const domFacade = {
  getAllAttributes: (node: DomNode) => node.attributes,
  getAttribute: (node: DomNode, name: string) => node.attributes.find((at) => at.name === name)?.data ?? null,
  getChildNodes: (node: DomNode) => node.children,
  getData: (node: DomNode) => node.data,
  getFirstChild: (node: DomNode) => node.children[0] ?? null,
  getLastChild: (node: DomNode) => node.children.at(-1) ?? null,
  getNextSibling: (node: DomNode) => node.sibling(1),
  getPreviousSibling: (node: DomNode) => node.sibling(-1),
  getParentNode: (node: DomNode) => node.parent,
};
