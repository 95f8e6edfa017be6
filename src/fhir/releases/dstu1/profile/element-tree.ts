import type { ElementDefinition } from '../../../conformance/resources.js';
import { bindingOf, type Conversion } from './element-definition.js';
import type { Dstu1Element, Dstu1Structure } from './resources.js';

/** An element of a structure, with those under it. */
export interface ElementTree {
  readonly element: Dstu1Element;
  /** By the last part of their path. More than one under a name are slices. */
  readonly children: Map<string, ElementTree[]>;
}

/** A structure's flat list as a tree: each element belongs to the latest one before it with its parent's path. */
export function elementTreeOf(
  { type, element: elements = [] }: Dstu1Structure,
  conversion: Conversion,
): ElementTree {
  let root: ElementTree = { element: {}, children: new Map() };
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

function latestChild(parent: ElementTree, name: string): ElementTree {
  return parent.children.get(name)?.at(-1) ?? append(parent, name, {});
}

function append(parent: ElementTree, name: string, element: Dstu1Element): ElementTree {
  const child: ElementTree = { element, children: new Map() };
  parent.children.set(name, [...(parent.children.get(name) ?? []), child]);
  return child;
}

export function* everyElement(tree: ElementTree): Generator<ElementTree> {
  yield tree;
  for (const repeats of tree.children.values()) for (const child of repeats) yield* everyElement(child);
}

export interface Sliced {
  /** The element whose rules hold for every repeat. */
  whole: ElementTree | undefined;
  slices: ElementTree[];
  slicing: ElementDefinition['slicing'];
}

/** The structure of this Profile that a type's `profile` names, if it is one of its own. */
export type OwnStructure = (profile: string) => ElementTree | undefined;

/** Splits the elements that share a path into the one for all repeats, and the slices. */
export function splitSlices(name: string, repeats: ElementTree[], ownStructure: OwnStructure): Sliced {
  const isExtension = name === 'extension' || name === 'modifierExtension';
  const stated = repeats.find(({ element }) => element.slicing)?.element.slicing;
  const discriminator = isExtension ? 'url' : stated?.discriminator;
  const fixedValuesOf = (tree: ElementTree) =>
    new Map([...fixedValuesIn(tree, '', ownStructure, [])].filter(([path]) => isUnder(path, discriminator)));

  function isSlice(tree: ElementTree): boolean {
    const { name, slicing, definition } = tree.element;
    if (isExtension && definition?.type?.some(({ profile }) => profile)) return true;
    if (repeats.length === 1 && !slicing) return isExtension && fixedValuesOf(tree).size > 0;
    // Some authors let the first slice carry the slicing; then it fixes what the slices differ in.
    if (slicing) return name !== undefined && discriminator !== undefined && fixedValuesOf(tree).size > 0;
    return name !== undefined || fixedValuesOf(tree).size > 0;
  }

  const slices = repeats.filter(isSlice);
  const wholes = repeats.filter((tree) => !slices.includes(tree));
  const whole = wholes.findLast(({ element }) => element.definition) ?? wholes[0];
  if (slices.length === 0) return { whole, slices, slicing: undefined };

  const paths = isExtension
    ? ['url']
    : discriminator === undefined
      ? []
      : discriminatingPaths(slices.map(fixedValuesOf));
  const slicing = {
    // With none, a repeat belongs to the slice whose rules it meets.
    discriminator:
      paths.length > 0 ? paths.map((path) => ({ type: 'value', path: path || '$this' })) : undefined,
    ordered: stated?.ordered ?? false,
    rules: stated?.rules ?? 'open',
  };
  return { whole, slices, slicing };
}

/**
 * DSTU1 names an element such as `code`, while the values that tell slices apart are often further
 * down. These are the paths that every slice has a value at, if they are enough to tell them apart.
 */
function discriminatingPaths(slices: Map<string, unknown>[]): string[] {
  const shared = [...slices[0]!.keys()].filter((path) => slices.every((fixed) => fixed.has(path)));
  const values = new Set(slices.map((fixed) => JSON.stringify(shared.map((path) => fixed.get(path)))));
  return values.size === slices.length ? shared : [];
}

function isUnder(path: string, discriminator: string | undefined): boolean {
  const plain = `${path.replaceAll('resolve().', '')}.`;
  return (
    discriminator === undefined || plain.startsWith(`${discriminator.replace(/^reference\.|\[x\]/g, '')}.`)
  );
}

/** Each fixed value and required binding of an element, by its path, through references too. */
function* fixedValuesIn(
  tree: ElementTree,
  path: string,
  ownStructure: OwnStructure,
  seen: ElementTree[],
): Generator<[path: string, value: unknown]> {
  if (seen.includes(tree)) return;
  const step = (name: string) => (path ? `${path}.${name}` : name);
  const { definition = {} } = tree.element;
  const fixed = Object.entries(definition).find(([key]) => /^value[A-Z]/.test(key));
  const binding = bindingOf(definition.binding);
  if (fixed) yield [path, fixed[1]];
  else if (binding?.strength === 'required') yield [path, binding.valueSet];

  const [type, another] = definition.type ?? [];
  const target = type?.profile && !another ? ownStructure(type.profile) : undefined;
  if (target) {
    yield* fixedValuesIn(
      target,
      type!.code?.startsWith('Resource') ? step('resolve()') : path,
      ownStructure,
      [...seen, tree],
    );
  }
  for (const [name, [child, slice]] of tree.children) {
    // A wrong display is a fault of the slice that the code picks, not a sign of another slice.
    if (slice || name === 'display' || child!.element.definition?.max === '0') continue;
    yield* fixedValuesIn(child!, step(name.replace('[x]', '')), ownStructure, [...seen, tree]);
  }
}
