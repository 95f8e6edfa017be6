import type { Group } from '../model/node.js';

/** The groups in the specification's order. Most are read in it, and those are not copied. */
export function inDefinitionOrder(groups: readonly Group[]): readonly Group[] {
  for (let i = 1; i < groups.length; i++) {
    if (groups[i]![0].element!.order < groups[i - 1]![0].element!.order) {
      return groups.toSorted((a, b) => a[0].element!.order - b[0].element!.order);
    }
  }
  return groups;
}
