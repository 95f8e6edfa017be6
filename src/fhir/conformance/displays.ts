import { getOrInsert } from '../maps.js';
import type { ExpandedCode, ValueSet } from './resources.js';

/** The displays of one code system, by code. */
export type Displays = Record<string, string>;

/**
 * The displays that value sets give their codes, by code system. Guides list codes of systems that they cannot
 * include, such as LOINC. Where two value sets differ, the first counts.
 */
export function displaysIn(valueSets: readonly ValueSet[]): Map<string, Displays> {
  const systems = new Map<string, Displays>();
  function add({ system, code, display, contains }: ExpandedCode): void {
    if (system && code && typeof display === 'string')
      getOrInsert(systems, system, () => Object.create(null) as Displays)[code] ??= display;
    contains?.forEach(add);
  }
  for (const { compose, expansion } of valueSets) {
    for (const { system, concept = [] } of compose?.include ?? [])
      for (const { code, display } of concept) add({ system, code, display });
    expansion?.contains?.forEach(add);
  }
  return systems;
}
