/*
 * JSON splits a primitive in two: the value under `name`, the id and extensions under `_name`. When
 * the element repeats, both are arrays, matched by position and padded with null.
 */
import type { Group, Node } from '../../model/node.js';
import type { Faults } from '../faults.js';
import { formatRules } from '../rules.js';
import { NULL_START } from './scanner.js';

/** Joins the half that was read later into the one that its parent already holds. */
export function mergeHalves(held: Group, later: Group): void {
  const byIndex: Node[] = [];
  for (const node of held) byIndex[node.index] = node;
  for (const node of later) {
    const other = byIndex[node.index];
    if (!other) byIndex[node.index] = node;
    else if (node.groups.length > 0) {
      // The half with children stays, because they point at it.
      node.value = other.value;
      byIndex[node.index] = node;
    } else if (other.groups.length > 0) other.value = node.value;
    else if (node.value !== undefined) byIndex[node.index] = node;
  }
  (held as Node[]).length = 0;
  byIndex.forEach((node) => held.push(node));
}

/** Reports and removes the positions at which both halves are null or missing. */
export function dropGaps(parent: Node, text: string, faults: Faults): void {
  parent.groups = parent.groups
    .map((group) =>
      group.filter((node) => {
        if (node.value !== undefined || node.groups.length > 0) return true;
        if (text.charCodeAt(node.offset) !== NULL_START) return true;
        const name = node.element!.name;
        const message = `Item ${node.index} has neither a value in "${name}" nor extensions in "_${name}". Remove the null.`;
        faults.add(formatRules['json-null'], `${parent.path}.${name}`, node.offset, message);
        return false;
      }),
    )
    .filter((group): group is Group => group.length > 0);
}
