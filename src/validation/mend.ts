/* Applies the mends. Each stands beside the rule that it answers. */
import { getOrInsert } from '../fhir/maps.js';
import type { TypeDef } from '../fhir/model/definitions.js';
import { Node } from '../fhir/model/node.js';
import { mendAttachment, mendIdentifier, mendSystem } from './base/data-types.js';
import { primitiveMend } from './base/primitives.js';
import { mendEmptyElements } from './base/structure.js';
import { mendNarrative } from './narrative/mend.js';
import { mendIds } from './references/mend-ids.js';
import { dropCopies, mendLinks, mendReference } from './references/mend.js';
import { mendMissingSystem } from './terminology/bindings.js';
import { mendCodeSystem } from './terminology/codings.js';
import type { Mend, MendContext } from './tolerance.js';

const TYPE_MENDS: readonly [string, Mend][] = [
  ['xhtml', mendNarrative],
  ['Attachment', mendAttachment],
  ['Identifier', mendSystem],
  ['Identifier', mendIdentifier],
  ['Coding', mendSystem],
  ['Coding', mendCodeSystem],
  ['Coding', mendMissingSystem],
  ['Quantity', mendSystem],
  ['Quantity', mendCodeSystem],
  ['Bundle', mendLinks],
];

const mendsByType = new WeakMap<TypeDef, Mend[]>();

function mendsOf(type: TypeDef, { release }: MendContext): Mend[] {
  if (type.kind === 'primitive' && type.name !== 'xhtml') return [primitiveMend(type, release.strictness)];
  return TYPE_MENDS.filter(([name]) => type.ancestry.has(name)).map(([, mend]) => mend);
}

/** Corrects every fault of form that has exactly one reading. `orderEntries` is given each bundle before its links are mended. */
export function mendTree(root: Node, given: MendContext, orderEntries: Mend): void {
  const changed = new Set<Node>();
  const context: MendContext = {
    ...given,
    mended(rule, at, message) {
      for (let node = at instanceof Node ? at : undefined; node && !changed.has(node); node = node.parent)
        changed.add(node);
      given.mended(rule, at, message);
    },
  };
  // Children come first, so that a mend finds the parts of its node in order.
  (function visit(node: Node) {
    for (const group of node.groups) for (const child of group) visit(child);
    if (node.groups.length > 0) mendEmptyElements(node, (child) => changed.has(child), context);
    if (node.type.name === given.release.bundle.referenceType) mendReference(node, context);
    if (node.type.name === 'Bundle') for (const mend of [dropCopies, orderEntries]) mend(node, context);
    for (const mend of getOrInsert(mendsByType, node.type, () => mendsOf(node.type, given)))
      mend(node, context);
  })(root);
  mendIds(root, context);
}
