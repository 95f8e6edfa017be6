import type { Conversion } from './element-definition.js';
import type { ProfileElement, Structure } from './resources.js';

/** An element of a structure, with those under it. */
export interface Outline {
  readonly element: ProfileElement;
  /** By the last part of their path. More than one under a name are slices. */
  readonly children: Map<string, Outline[]>;
}

/** A structure's flat list as a tree: each element belongs to the latest one before it with its parent's path. */
export function outlineOf({ type, element: elements = [] }: Structure, conversion: Conversion): Outline {
  let root: Outline = { element: {}, children: new Map() };
  for (const element of elements) {
    const [first, ...names] =
      element.path?.split('.') ?? conversion.fail(`An element of ${type} has no path.`);
    if (first !== type) conversion.fail(`The element ${element.path} is in a structure for ${type}.`);
    const last = names.pop();
    if (last === undefined) root = { ...root, element };
    else append(names.reduce(latestChild, root), last, element);
  }
  return root;
}

function latestChild(parent: Outline, name: string): Outline {
  return parent.children.get(name)?.at(-1) ?? append(parent, name, {});
}

function append(parent: Outline, name: string, element: ProfileElement): Outline {
  const child: Outline = { element, children: new Map() };
  parent.children.set(name, [...(parent.children.get(name) ?? []), child]);
  return child;
}

export function* everyElement(outline: Outline): Generator<Outline> {
  yield outline;
  for (const repeats of outline.children.values()) for (const child of repeats) yield* everyElement(child);
}
