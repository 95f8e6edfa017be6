import type { Node } from '../model/node.js';
import { atomFormOf } from './dstu1/xpath.js';
import type { Release } from './release.js';

/** How XML writes a part of an Atom feed: as an attribute, or as an element with its value as text. */
export type AtomForm = 'attribute' | 'element';

/** Gives a function that is undefined for every node that XML writes in FHIR's own way. */
export function atomFormsOf(release: Release): (node: Node) => AtomForm | undefined {
  return release.name === 'dstu1' ? atomFormOf : () => undefined;
}
