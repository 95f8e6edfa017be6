/* `_summary` and `_elements` (search.html). What is mandatory, or changes the meaning of the rest, always stays. */
import { wireNameOf } from '../../fhir/formats/wire-name.js';
import type { ElementDef } from '../../fhir/model/definitions.js';
import { isModifier, type Node } from '../../fhir/model/node.js';
import type { Tag } from '../../fhir/tags.js';
import { isPartial } from '../../search/query/subset.js';
import { narrativeUrls } from '../../validation/narrative/urls.js';
import type { Subset } from '../types.js';

export const SUBSETTED: Tag = {
  system: 'http://terminology.hl7.org/CodeSystem/v3-ObservationValue',
  code: 'SUBSETTED',
};

const isEssential = ({ name, min }: ElementDef, first: Node) =>
  min > 0 || isModifier(first) || name === 'id' || name === 'meta';

function keep(node: Node, wanted: (element: ElementDef, first: Node) => boolean): void {
  node.groups = node.groups.filter(([first]) => wanted(first.element!, first));
}

function summarise(node: Node): void {
  const { kind, name } = node.type;
  if (name === 'Attachment') keep(node, (element) => element.name !== 'data');
  if (kind !== 'resource' && kind !== 'backbone') return;
  keep(node, (element, first) => element.summary || isEssential(element, first));
  for (const group of node.groups) group.forEach(summarise);
  node.groups = node.groups
    .map((group) => group.filter((child) => child.type.kind !== 'backbone' || child.groups.length > 0))
    .filter((group): group is typeof group & [Node, ...Node[]] => group.length > 0);
}

/** The resource, and those that it holds as entries. */
function withEntries(resource: Node): Node[] {
  const held = resource.all('entry').flatMap((entry) => entry.groups.map(([child]) => child));
  return [resource, ...held.filter(({ type }) => type.kind === 'resource').flatMap(withEntries)];
}

function addLocalReferences(node: Node, ids: Set<string>): Set<string> {
  const { value = '', type } = node;
  for (const url of type.name === 'xhtml' ? narrativeUrls(value) : [value]) {
    if (url.startsWith('#')) ids.add(url.slice(1));
  }
  for (const group of node.groups) for (const child of group) addLocalReferences(child, ids);
  return ids;
}

/** Puts back the contained resources that are still referred to. They can be read nowhere else. */
function restoreContained(resource: Node, contained: readonly Node[]): void {
  if (contained.length === 0 || resource.get('contained')) return;
  const byId = new Map(contained.map((each) => [each.text('id'), each]));
  const ids = addLocalReferences(resource, new Set());
  for (const id of ids) if (byId.has(id)) addLocalReferences(byId.get(id)!, ids);
  for (const each of contained) if (ids.has(each.text('id') ?? '')) resource.append(each);
}

/** Cuts a resource down in place. Returns whether a subset was asked for. */
export function applySubset(resource: Node, subset: Subset): boolean {
  if (!isPartial(subset)) return false;
  const { summary, elements } = subset;
  const contained = new Map(withEntries(resource).map((each) => [each, each.all('contained')]));
  if (summary === 'true') summarise(resource);
  if (summary === 'text')
    keep(resource, (element, first) => element.name === 'text' || isEssential(element, first));
  if (summary === 'data') for (const each of contained.keys()) keep(each, ({ name }) => name !== 'text');
  if (elements) {
    const prefix = `${resource.type.name}.`;
    const names = new Set(
      elements.map(
        (name) => (name.startsWith(prefix) ? name.slice(prefix.length) : name).split(/\.|\[x\]/)[0],
      ),
    );
    keep(
      resource,
      (element, first) =>
        names.has(element.name) || names.has(wireNameOf(first)) || isEssential(element, first),
    );
  }
  for (const [holder, resources] of contained) restoreContained(holder, resources);
  return true;
}
