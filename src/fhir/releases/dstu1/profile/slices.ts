import type { ElementDefinition } from '../../../conformance/resources.js';
import { bindingOf } from './element-definition.js';
import type { Outline } from './outline.js';

export interface Sliced {
  /** What holds for every repeat. */
  whole: Outline | undefined;
  slices: Outline[];
  slicing: ElementDefinition['slicing'];
}

/** The structure of this Profile that a type's `profile` names, if it is one of its own. */
export type OwnStructure = (profile: string) => Outline | undefined;

/** Sorts the elements that share a path into the whole and its slices. */
export function sliceUp(name: string, repeats: Outline[], ownStructure: OwnStructure): Sliced {
  const isExtension = name === 'extension' || name === 'modifierExtension';
  const stated = repeats.find(({ element }) => element.slicing)?.element.slicing;
  const discriminator = isExtension ? 'url' : stated?.discriminator;
  const marksOf = (outline: Outline) =>
    new Map([...marksIn(outline, '', ownStructure, [])].filter(([path]) => isUnder(path, discriminator)));

  function isSlice(outline: Outline): boolean {
    const { name, slicing, definition } = outline.element;
    if (isExtension && definition?.type?.some(({ profile }) => profile)) return true;
    if (repeats.length === 1 && !slicing) return isExtension && marksOf(outline).size > 0;
    // Some authors let the first slice carry the slicing; then it fixes what the slices differ in.
    if (slicing) return name !== undefined && discriminator !== undefined && marksOf(outline).size > 0;
    return name !== undefined || marksOf(outline).size > 0;
  }

  const slices = repeats.filter(isSlice);
  const wholes = repeats.filter((outline) => !slices.includes(outline));
  const whole = wholes.findLast(({ element }) => element.definition) ?? wholes[0];
  if (slices.length === 0) return { whole, slices, slicing: undefined };

  const paths = isExtension ? ['url'] : discriminator === undefined ? [] : tellingPaths(slices.map(marksOf));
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
function tellingPaths(slices: Map<string, unknown>[]): string[] {
  const shared = [...slices[0]!.keys()].filter((path) => slices.every((marks) => marks.has(path)));
  const values = new Set(slices.map((marks) => JSON.stringify(shared.map((path) => marks.get(path)))));
  return values.size === slices.length ? shared : [];
}

function isUnder(path: string, discriminator: string | undefined): boolean {
  const plain = `${path.replaceAll('resolve().', '')}.`;
  return (
    discriminator === undefined || plain.startsWith(`${discriminator.replace(/^reference\.|\[x\]/g, '')}.`)
  );
}

/** Each fixed value and required binding of an element, by its path, through references too. */
function* marksIn(
  outline: Outline,
  path: string,
  ownStructure: OwnStructure,
  seen: Outline[],
): Generator<[path: string, value: unknown]> {
  if (seen.includes(outline)) return;
  const step = (name: string) => (path ? `${path}.${name}` : name);
  const { definition = {} } = outline.element;
  const fixed = Object.entries(definition).find(([key]) => /^value[A-Z]/.test(key));
  const binding = bindingOf(definition.binding);
  if (fixed) yield [path, fixed[1]];
  else if (binding?.strength === 'required') yield [path, binding.valueSet];

  const [type, another] = definition.type ?? [];
  const target = type?.profile && !another ? ownStructure(type.profile) : undefined;
  if (target) {
    yield* marksIn(target, type!.code?.startsWith('Resource') ? step('resolve()') : path, ownStructure, [
      ...seen,
      outline,
    ]);
  }
  for (const [name, [child, slice]] of outline.children) {
    // A wrong display is a fault of the slice that the code picks, not a sign of another slice.
    if (slice || name === 'display' || child!.element.definition?.max === '0') continue;
    yield* marksIn(child!, step(name.replace('[x]', '')), ownStructure, [...seen, outline]);
  }
}
