import type { Node } from '../model/node.js';
import { dstu1Composition } from './dstu1/composition.js';
import { modernComposition } from './modern/composition.js';
import type { Release } from './release.js';

export type Standing = 'draft' | 'final' | 'amended' | 'withdrawn';

/** What the releases spell differently in a Composition's account of its own history. */
export interface CompositionAspect {
  standing(composition: Node): Standing;
  /** What it says of other documents. A target is an identifier, a reference or a URL. */
  relations(composition: Node): { code: string; target: Node }[];
}

export function compositionOf(release: Release): CompositionAspect {
  return release.name === 'dstu1' ? dstu1Composition : modernComposition;
}
