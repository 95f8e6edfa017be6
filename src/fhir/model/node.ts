import type { ElementDef, TypeDef } from './definitions.js';

/** The repeats of one element, in order. Never empty. */
export type Group = [Node, ...Node[]];

export const NO_NODES: readonly Node[] = [];
const NO_GROUPS: Group[] = [];

/**
 * One element of a resource, read from JSON or XML. A resource inside another is a single node: its
 * `element` is the one that holds it (`Bundle.entry.resource`) and its `type` is the resource type.
 */
export class Node {
  /** The position among the element's repeats. */
  index: number;
  /** A primitive's value as it was written (`1.50`, `true`), unescaped. A narrative's is its XHTML. */
  value: string | undefined;
  /** The children, a group for each element, in the order that they were read. */
  groups: Group[];

  constructor(
    /** Undefined at the root. */
    readonly element: ElementDef | undefined,
    readonly type: TypeDef,
    readonly parent: Node | undefined,
    /** Where it starts in the source text, in UTF-16 units; -1 if it has no source. */
    readonly offset: number,
  ) {
    this.index = 0;
    this.value = undefined;
    this.groups = NO_GROUPS;
  }

  /** Adds the repeats of an element that this node does not have yet. */
  addGroup(group: Group): void {
    const { groups } = this;
    // Most nodes have few children, and V8 makes room for 17 at an array's first push.
    if (groups.length === 0) this.groups = [group];
    else if (groups.length === 1) this.groups = [groups[0]!, group];
    else if (groups.length === 2) this.groups = [groups[0]!, groups[1]!, group];
    else groups.push(group);
  }

  /** Adds a child after any earlier repeats of its element. */
  append(child: Node): void {
    const group = this.groups.findLast((siblings) => siblings[0].element === child.element);
    if (group) child.index = group.push(child) - 1;
    else this.addGroup([child]);
  }

  /** Keeps the children that pass the test, and numbers them afresh. */
  keepChildren(test: (child: Node) => boolean): void {
    this.groups = this.groups
      .map((group) => group.filter(test))
      .filter((group): group is Group => group.length > 0);
    for (const group of this.groups) group.forEach((child, index) => (child.index = index));
  }

  /** The repeats of the element `name` (a choice is named without its type). */
  all(name: string): readonly Node[] {
    const groups = this.groups;
    for (let i = 0; i < groups.length; i++) {
      const group = groups[i]!;
      if (group[0].element!.name === name) return group;
    }
    return NO_NODES;
  }

  get(name: string): Node | undefined {
    const group = this.all(name);
    return group.length > 0 ? group[0] : undefined;
  }

  /** The value of the primitive child `name`. */
  text(name: string): string | undefined {
    return this.get(name)?.value;
  }

  is(typeName: string): boolean {
    return this.type.ancestry.has(typeName);
  }

  /** The nearest resource at or above this node: FHIRPath's `%resource`. */
  get resource(): Node {
    return this.type.kind === 'resource' || !this.parent ? this : this.parent.resource;
  }

  /** FHIRPath's `%rootResource`: like `resource`, but the container if that resource is contained. */
  get rootResource(): Node {
    const resource = this.resource;
    return resource.element?.name === 'contained' ? resource.parent!.rootResource : resource;
  }

  /** A FHIRPath from the root to this node. */
  get path(): string {
    const { element, parent } = this;
    if (!element || !parent) return this.type.name;
    const index = element.max > 1 || this.index > 0 ? `[${this.index}]` : '';
    return `${parent.path}.${element.name}${index}${element.choice ? `.ofType(${this.type.name})` : ''}`;
  }
}

/** The groups in the specification's order. Most are read in it, and those are not copied. */
export function inDefinitionOrder(groups: readonly Group[]): readonly Group[] {
  for (let i = 1; i < groups.length; i++) {
    if (groups[i]![0].element!.order < groups[i - 1]![0].element!.order) {
      return groups.toSorted((a, b) => a[0].element!.order - b[0].element!.order);
    }
  }
  return groups;
}

/** Some types have these without `isModifier`, although they change the meaning just as much. */
const UNMARKED_MODIFIERS =
  /^(status|active|doNotPerform|wasNotGiven|refusedIndicator|isSub[pP]otent|adherence|usageStatus)$/;

/** Whether an element changes the meaning of what holds it, and so must never be left out. */
export const isModifier = ({ element, parent }: Node): boolean =>
  element!.modifier || (parent!.type.kind === 'resource' && UNMARKED_MODIFIERS.test(element!.name));
