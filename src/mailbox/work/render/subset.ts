/* `_summary` and `_elements` (search.html). What is mandatory, or changes the meaning of the rest, always stays. */
import type { ElementDef } from '../../../fhir/model/definitions.js';
import type { Node } from '../../../fhir/model/node.js';
import { wireNameOf } from '../../../fhir/formats/wire-name.js';
import type { Tag } from '../../../fhir/releases/bundle.js';
import type { Subset } from '../../items.js';

export const SUBSETTED: Tag = {
  system: 'http://terminology.hl7.org/CodeSystem/v3-ObservationValue',
  code: 'SUBSETTED',
};

const isEssential = ({ name, min, modifier }: ElementDef) =>
  min > 0 || modifier || name === 'id' || name === 'meta';

function keep(node: Node, wanted: (element: ElementDef, first: Node) => boolean): void {
  node.groups = node.groups.filter(([first]) => wanted(first.element!, first));
}

function summarise(node: Node): void {
  const { kind, name } = node.type;
  if (name === 'Attachment') keep(node, (element) => element.name !== 'data');
  if (kind !== 'resource' && kind !== 'backbone') return;
  keep(node, (element) => element.summary || isEssential(element));
  for (const group of node.groups) group.forEach(summarise);
  node.groups = node.groups
    .map((group) => group.filter((child) => child.type.kind !== 'backbone' || child.groups.length > 0))
    .filter((group): group is typeof group & [Node, ...Node[]] => group.length > 0);
}

/** Of the resource, and of each that it holds as an entry. */
function dropNarrative(resource: Node): void {
  keep(resource, (element) => element.name !== 'text');
  for (const [child] of resource.all('entry').flatMap((entry) => entry.groups)) {
    if (child.type.kind === 'resource') dropNarrative(child);
  }
}

/** Cuts a resource down in place. Returns whether a subset was asked for. */
export function applySubset(resource: Node, { summary, elements }: Subset): boolean {
  if (summary === 'true') summarise(resource);
  if (summary === 'text') keep(resource, (element) => element.name === 'text' || isEssential(element));
  if (summary === 'data') dropNarrative(resource);
  if (elements) {
    const prefix = `${resource.type.name}.`;
    const names = new Set(
      elements.map((name) => (name.startsWith(prefix) ? name.slice(prefix.length) : name).split('.')[0]),
    );
    keep(
      resource,
      (element, first) => names.has(element.name) || names.has(wireNameOf(first)) || isEssential(element),
    );
  }
  return summary !== undefined || elements !== undefined;
}
