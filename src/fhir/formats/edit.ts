import { type Group, Node } from '../model/node.js';
import type { Release } from '../releases/release-types.js';
import { groupFromPlain } from './plain.js';

/** A deep copy, which can be changed without touching the original. With no parent it is a root. */
export function cloneNode(node: Node, parent?: Node): Node {
  const copy = new Node(parent && node.element, node.type, parent, node.offset);
  if (parent) copy.index = node.index;
  copy.value = node.value;
  for (const group of node.groups) copy.addGroup(group.map((child) => cloneNode(child, copy)) as Group);
  return copy;
}

/**
 * Replaces all repeats of an element with a plain value, a Node, or an array of either; undefined
 * removes them. A choice is named with its type (`valueString`), except to remove it.
 */
export function setChild(node: Node, name: string, value: unknown, release: Release): void {
  const property = node.type.properties.get(name);
  const element = property?.element ?? node.type.elements.find((candidate) => candidate.name === name);
  if (!element || (!property && value !== undefined)) {
    throw new TypeError(`${node.type.path} has no element ${name} in ${release.label}`);
  }
  const group = property && groupFromPlain(node, property, value, undefined, release);
  const groups = node.groups.filter((siblings) => siblings[0].element !== element);
  if (group) {
    let at = node.groups.findIndex((siblings) => siblings[0].element === element);
    if (at < 0) at = groups.findIndex((siblings) => siblings[0].element!.order > element.order);
    groups.splice(at < 0 ? groups.length : at, 0, group);
  }
  node.groups = groups;
}
