import type { ElementDef, TypeDef } from '../model/definitions.js';
import type { Node } from '../model/node.js';
import type { Release } from '../releases/release-types.js';

/** What a choice element's name ends in when it holds this type. */
function choiceSuffix({ name }: TypeDef): string {
  // Only DSTU1 has a type of this name.
  return name === 'ResourceReference' ? 'Resource' : name[0]!.toUpperCase() + name.slice(1);
}

/** What JSON and XML call an element that holds this type: `status`, `valueQuantity`. */
export function wireName(element: ElementDef, type: TypeDef): string {
  return element.choice ? element.name + choiceSuffix(type) : element.name;
}

/** The same for a node that is not the root. */
export function wireNameOf(node: Node): string {
  return wireName(node.element!, node.type);
}

/** The type that a resource may name as its own. */
export function resourceTypeNamed(name: string, release: Release): TypeDef | undefined {
  const type = release.definitions.type(name);
  return type?.kind === 'resource' && !type.abstract ? type : undefined;
}
