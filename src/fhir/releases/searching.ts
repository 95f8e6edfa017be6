import type { SearchParameter } from '../conformance/resources.js';
import { dstu1Searching } from './dstu1/searching.js';
import { modernSearching } from './modern/searching.js';
import type { Release } from './release.js';

export type ParameterDefinition = Pick<
  SearchParameter,
  'code' | 'type' | 'expression' | 'target' | 'description'
> & {
  url?: string;
};

/** What the releases do differently in a search. */
export interface SearchingAspect {
  /** Parameters that a release lacks and its users would miss, by resource type. */
  readonly additions: Readonly<Record<string, readonly ParameterDefinition[]>>;
  /** A bundle's own parameters. One named like a Composition's finds the values of both. */
  readonly ofBundle: readonly ParameterDefinition[];
  /** The value of `_include` that follows a parameter. `path` is that of its element. */
  include(type: string, code: string, path: string | undefined): string;
}

export function searchingOf(release: Release): SearchingAspect {
  return release.name === 'dstu1' ? dstu1Searching : modernSearching;
}
