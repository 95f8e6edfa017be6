import type { ElementDef, TypeDef } from '../model/definitions.js';
import type { Node } from '../model/node.js';
import type { Release } from '../releases/release.js';

/** What a choice element's name ends in when it holds this type. */
function choiceSuffix({ name }: TypeDef): string {
  // DSTU1's ResourceReference is the one type whose suffix is not its name: `valueResource`.
  return name === 'ResourceReference' ? 'Resource' : name[0]!.toUpperCase() + name.slice(1);
}

/** What JSON and XML call an element that holds this type: `status`, `valueQuantity`. */
export function wireName(element: ElementDef, type: TypeDef): string {
  return element.choice ? element.name + choiceSuffix(type) : element.name;
}

/** The node must not be the root. */
export function wireNameOf(node: Node): string {
  return wireName(node.element!, node.type);
}

/** The resource type of this name, unless it is abstract. */
export function resourceTypeNamed(name: string, release: Release): TypeDef | undefined {
  const type = release.definitions.type(name);
  return type?.kind === 'resource' && !type.abstract ? type : undefined;
}
