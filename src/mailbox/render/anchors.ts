import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';

const ANCHOR = /\s(?:id|name)\s*=\s*(?:"([^"<]*)"|'([^'<]*)')/g;

function addAnchors(node: Node, names: Set<string>): Set<string> {
  if (node.type.name === 'xhtml') {
    for (const [, double, single] of node.value?.matchAll(ANCHOR) ?? []) names.add((double ?? single)!);
  } else if (node.element?.name === 'id' && node.value !== undefined) {
    names.add(node.value);
  }
  for (const group of node.groups) for (const child of group) addAnchors(child, names);
  return names;
}

/** A document's narratives are shown as one page, so a `#` link may lead into another entry. */
export class Anchors {
  private readonly content: Content;
  private readonly own = new Map<Node, Set<string>>();
  private holders: Map<string, Node> | undefined;

  constructor(content: Content) {
    this.content = content;
  }

  /** The resource that has this id or anchor name, unless `resource` has it itself. */
  holderOf(name: string, resource: Node): Node | undefined {
    if (this.in(resource).has(name)) return undefined;
    if (!this.holders) {
      this.holders = new Map();
      for (const { resource: holder } of this.content.entries.toReversed()) {
        if (holder) for (const each of this.in(holder)) this.holders.set(each, holder);
      }
    }
    return this.holders.get(name);
  }

  private in(resource: Node): Set<string> {
    if (!this.own.has(resource)) this.own.set(resource, addAnchors(resource, new Set()));
    return this.own.get(resource)!;
  }
}
