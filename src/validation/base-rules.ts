import type { Node } from '../fhir/model/node.js';
import { checkStructure, type FoundNodes, type TypeRuleTable } from './base/structure.js';
import { checkBundles } from './bundles.js';
import type { ValidationContext } from './context.js';
import { createNarrativeCheck } from './narrative/narrative.js';
import { checkReference } from './references/references.js';

/** Checks all that the specification asks of any resource, before any profile applies. */
export function checkBaseRules(
  root: Node,
  types: TypeRuleTable,
  context: ValidationContext,
  apart?: ReadonlySet<Node>,
): FoundNodes {
  const found = checkStructure(root, types, context, apart);
  const { resolver, release } = context;
  const narrative = createNarrativeCheck(context, (url, from) => resolver.resolveUrl(url, from), release);
  for (const div of found.narratives) narrative.check(div);
  narrative.finish();
  for (const reference of found.references) checkReference(reference, context);
  checkBundles(found, context);
  return found;
}
