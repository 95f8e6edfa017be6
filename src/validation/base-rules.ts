import type { Node } from '../fhir/model/node.js';
import { checkStructure, type Inventory } from './base/structure.js';
import { checkBundles } from './bundles.js';
import type { ValidationContext } from './context.js';
import { createNarrativeCheck } from './narrative/narrative.js';
import { checkReference } from './references/references.js';

/** All that the specification asks of any resource, with no profile. */
export function checkBaseRules(root: Node, run: ValidationContext): Inventory {
  const inventory = checkStructure(root, run);
  const narrative = createNarrativeCheck(
    run,
    (url, from) => run.resolveUrl(url, from),
    run.knowledge.release,
  );
  for (const div of inventory.narratives) narrative.check(div);
  narrative.finish(root);
  for (const reference of inventory.references) checkReference(reference, run);
  checkBundles(inventory, run);
  return inventory;
}
