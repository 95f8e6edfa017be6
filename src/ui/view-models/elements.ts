/* Finds the elements of a resource that a reader needs, under the names that they have in any release. */
import { isReference } from '../../document/holders.js';
import { inDefinitionOrder, type Node } from '../../fhir/model/node.js';
import { isExtension } from './labels.js';

const CROSS_VERSION = /^http:\/\/hl7\.org\/fhir\/\d\.0\/StructureDefinition\/extension-[\w.]+\.(\w+)/;
/** The code systems whose codes say why a value is missing. */
export const ABSENT_SYSTEM = /\/(data-absent-reason|v3[/-]NullFlavor)$/;

/** The nodes at a path such as `dispenseRequest.quantity`. An element of another release may come as an extension. */
export function nodesAt(node: Node, path: string): Node[] {
  const childrenOf = (parent: Node, name: string) => [
    ...parent.all(name),
    ...parent.all('extension').filter((each) => CROSS_VERSION.exec(each.text('url') ?? '')?.[1] === name),
  ];
  return path.split('.').reduce((nodes, name) => nodes.flatMap((each) => childrenOf(each, name)), [node]);
}

/** The reference that a node is, or that a CodeableReference holds. */
export const referenceIn = (node: Node | undefined): Node | undefined =>
  node && (isReference(node) ? node : node.is('CodeableReference') ? node.get('reference') : undefined);

const isNarrativeLink = (extension: Node) => /\/(narrativeLink|textLink)$/.test(extension.text('url') ?? '');

/** The extensions of a value, and of those of its parts that are not shown as values of their own. */
export function extensionsIn(node: Node, found: Node[] = []): Node[] {
  const hasParts = node.is('CodeableConcept') || node.is('Coding') || node.is('Quantity') || node.is('Range');
  for (const group of node.groups) {
    for (const child of group) {
      if (child.element!.name === 'extension') {
        if (!isNarrativeLink(child)) found.push(child);
      } else if (hasParts) extensionsIn(child, found);
    }
  }
  return found;
}

/** An element's children that say something to a reader, in the order of its definition and with extensions last. */
export function readableChildren(node: Node): Node[] {
  const children = inDefinitionOrder(node.groups)
    .flat()
    .filter((child) => {
      const { name } = child.element!;
      if (isExtension(child)) return !isNarrativeLink(child);
      if (name === 'url') return !isExtension(node);
      return name !== 'id' && name !== 'meta' && !child.is('Narrative');
    });
  return children.sort(
    (a, b) => Number(a.element!.name === 'extension') - Number(b.element!.name === 'extension'),
  );
}

/** Where a resource may have its name, the likeliest first. */
const NAME_PATHS = `title name name.productName name.name name.value deviceName.name code medication
  dispense.medication vaccineCode vaccineType administeredProduct substance substance.code reaction.substance
  symptom.code item.code ingredient.item product.ingredient.item type description class relationship content.title
  contentType`.split(/\s+/);

export const activeIngredients = (items: readonly Node[]): Node[] =>
  items.filter((item) => item.parent!.text('isActive') !== 'false');

/** The elements that name a resource: one, unless it is a list of things such as ingredients. */
export function nameNodesOf(resource: Node): Node[] {
  for (const path of NAME_PATHS) {
    const nodes = activeIngredients(nodesAt(resource, path)).filter(({ type }) => type.kind !== 'backbone');
    // A bare code, such as an allergy's `type`, gives a kind and no name.
    if (nodes.length === 0 || (nodes[0]!.is('code') && path !== 'contentType')) continue;
    if (/\.(item|code|substance|medication)$/.test(path)) return nodes;
    const rankOf = (node: Node) =>
      ['old', 'maiden', undefined, 'usual', 'official'].indexOf(node.text('use'));
    return [nodes.reduce((best, node) => (rankOf(node) > rankOf(best) ? node : best))];
  }
  return [];
}
