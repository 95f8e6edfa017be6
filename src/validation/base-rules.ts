import type { Node } from '../fhir/model/node.js';
import { checkStructure, type Inventory } from './base/structure.js';
import type { TypeRuleTable } from './base/type-rules.js';
import { checkBundles } from './bundles.js';
import type { ValidationContext } from './context.js';
import { createNarrativeCheck } from './narrative/narrative.js';
import { checkReference } from './references/references.js';

/** All that the specification asks of any resource, with no profile. */
export function checkBaseRules(root: Node, types: TypeRuleTable, run: ValidationContext): Inventory {
  const inventory = checkStructure(root, types, run);
  const narrative = createNarrativeCheck(run, (url, from) => run.resolver.resolveUrl(url, from), run.release);
  for (const div of inventory.narratives) narrative.check(div);
  narrative.finish();
  for (const reference of inventory.references) checkReference(reference, run);
  checkBundles(inventory, run);
  return inventory;
}
