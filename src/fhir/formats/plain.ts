import type { Json } from '../conformance/resources.js';
import type { ElementDef, Property, TypeDef } from '../model/definitions.js';
import { type Group, Node } from '../model/node.js';
import type { Release } from '../releases/release.js';
import { resourceTypeNamed, wireNameOf } from './wire-name.js';

/**
 * Makes nodes from a resource that we built ourselves, in its JSON shape. A Node may stand wherever a
 * value may. What is undefined, null or empty is left out; an unknown name is a bug, and throws.
 */
export function fromPlain(resource: object, release: Release): Node {
  if (resource instanceof Node) return resource;
  const plain = resource as Json;
  return fill(new Node(undefined, resourceTypeOf(plain, release), undefined, -1), plain, release);
}

/** The nodes that a plain value, with its `_name` property if any, makes under this parent. */
function groupFromPlain(
  parent: Node,
  property: Property,
  value: unknown,
  half: unknown,
  release: Release,
): Group | undefined {
  const values: unknown[] = Array.isArray(value) ? value : [value];
  const halves: unknown[] = Array.isArray(half) ? half : [half];
  const group: Node[] = [];
  for (let i = 0; i < Math.max(values.length, halves.length); i++) {
    const node = nodeFromPlain(parent, property, values[i], halves[i], release);
    if (node) node.index = group.push(node) - 1;
  }
  return group.length > 0 ? (group as Group) : undefined;
}

function resourceTypeOf({ resourceType }: Json, release: Release): TypeDef {
  const type = resourceTypeNamed(String(resourceType), release);
  if (!type) throw new TypeError(`${release.label} has no resource type ${String(resourceType)}`);
  return type;
}

function fill(node: Node, plain: Json, release: Release): Node {
  for (const key of Object.keys(plain)) {
    if (plain[key] === undefined || (key === 'resourceType' && node.type.kind === 'resource')) continue;
    const name = key.startsWith('_') ? key.slice(1) : key;
    if (name !== key && plain[name] !== undefined) continue;
    const property = node.type.properties.get(name);
    if (!property) throw new TypeError(`${node.type.path} has no element ${name} in ${release.label}`);
    const group = groupFromPlain(node, property, plain[name], plain[`_${name}`], release);
    if (group) node.addGroup(group);
  }
  return node;
}

function nodeFromPlain(
  parent: Node,
  { element, type }: Property,
  value: unknown,
  half: unknown,
  release: Release,
): Node | undefined {
  if (value instanceof Node) return adopt(value, element, type, parent);
  let node: Node;
  if (type.kind === 'primitive') {
    node = new Node(element, type, parent, -1);
    if (typeof value === 'number' || typeof value === 'boolean') node.value = String(value);
    else if (typeof value === 'string') node.value = value || undefined;
    else if (value != null) throw new TypeError(`${element.path} takes a primitive value`);
    if (half) fill(node, half as Json, release);
  } else {
    if (value == null) return undefined;
    if (typeof value !== 'object') throw new TypeError(`${element.path} takes an object`);
    const plain = value as Json;
    if (type.kind === 'resource')
      return fill(new Node(element, resourceTypeOf(plain, release), parent, -1), plain, release);
    node = fill(new Node(element, type, parent, -1), plain, release);
  }
  return node.value === undefined && node.groups.length === 0 ? undefined : node;
}

/** Makes a new node over the same children, so that the tree that `node` came from is not changed. */
function adopt(node: Node, element: ElementDef, type: TypeDef, parent: Node): Node {
  const copy = new Node(element, type.kind === 'primitive' ? type : node.type, parent, node.offset);
  copy.value = node.value;
  for (const group of node.groups) copy.addGroup(group);
  return copy;
}

/** The node as `JSON.parse` would give it. A decimal loses its trailing zeros, so write documents with `write`. */
export function toPlain(node: Node): unknown {
  const { value, type } = node;
  if (type.kind !== 'primitive') return childrenToPlain(node);
  if (value === undefined) return undefined;
  if (type.json === 'number') return Number(value);
  return type.json === 'boolean' ? value === 'true' : value;
}

function childrenToPlain(node: Node): Json {
  const plain: Json = node.type.kind === 'resource' ? { resourceType: node.type.name } : {};
  for (const group of node.groups) {
    const name = wireNameOf(group[0]);
    const put = (key: string, items: unknown[]) => {
      if (items.some((item) => item !== null)) plain[key] = group[0].element!.max > 1 ? items : items[0];
    };
    put(
      name,
      group.map((child) => toPlain(child) ?? null),
    );
    if (group[0].type.kind === 'primitive') {
      put(
        `_${name}`,
        group.map((child) => (child.groups.length > 0 ? childrenToPlain(child) : null)),
      );
    }
  }
  return plain;
}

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
