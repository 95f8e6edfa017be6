import type { Knowledge } from '../knowledge.js';
import { cloneElement, type ProfileElement } from './tree.js';

/**
 * An element of a profile, with the others whose rules hold there too, nearest first. For
 * `component:a.code` that is `component.code`. A differential builds on what those say without repeating it.
 */
export interface Position {
  readonly element: ProfileElement;
  readonly general: readonly ProfileElement[];
}

/** The rules of the one profile that an element's type has. */
export function typeProfileOf({ types }: ProfileElement, knowledge: Knowledge): ProfileElement | undefined {
  const profiles = types?.length === 1 ? types[0]!.profile : undefined;
  return profiles?.length === 1 ? knowledge.profiles.at(profiles[0]!)?.tree : undefined;
}

/** Goes down to a child, which can have only the types that are left to it in general. */
export function enterChild(
  { element, general }: Position,
  child: ProfileElement,
  knowledge: Knowledge,
): Position {
  const holders = [
    ...general,
    ...[element, ...general].flatMap((each) => typeProfileOf(each, knowledge) ?? []),
  ];
  const above = holders.flatMap(({ children }) => children.get(child.base!.name) ?? []);
  if (!child.types) child.candidates = above.find(({ types }) => types)?.candidates ?? child.candidates;
  return { element: child, general: above };
}

export function enterSlice({ element, general }: Position, slice: ProfileElement): Position {
  const namesakes = general.flatMap(({ slices }) => slices.get(slice.sliceName!) ?? []);
  return { element: slice, general: [...namesakes, element, ...general] };
}

/** Brings in the slices that an element has in general, before a profile names one or adds to them. */
export function inheritSlices({ element, general }: Position): void {
  for (const { slicing, slices, sliceName } of general) {
    // The slices of the element that a slice is in are its siblings, not its own.
    if (!slicing || sliceName !== element.sliceName) continue;
    element.slicing ??= slicing;
    for (const [name, slice] of slices)
      if (!element.slices.has(name)) element.slices.set(name, cloneElement(slice));
  }
}
