import type { Scope } from '../../fhir/conformance/scope.js';
import { withArticle } from '../../fhir/issues/article.js';
import { quote } from '../../fhir/issues/quote.js';
import type { Check, ValidationContext } from '../context.js';
import { allowsTarget, describeTargets, targetsOf } from './allowed-targets.js';
import { referenceRules } from './references.js';

const HELD_TYPES = ['StructureDefinition', 'ValueSet', 'CodeSystem'] as const;

/** A code system and its value set often share a URL, so a URL may be of several types. */
function heldTypesOf(url: string, scope: Scope, { knowledge }: ValidationContext): string[] {
  return HELD_TYPES.filter((type) => knowledge.catalog.find(type, url, scope));
}

/** A canonical URL names a contained resource that is there, and a resource of a type that its element allows. */
export const checkCanonical: Check = (node, run) => {
  const url = node.value;
  if (!url || url === '#') return;
  const contained = url.startsWith('#') ? run.resolveUrl(url, node) : undefined;
  if (url.startsWith('#') && !contained) {
    const message = `${quote(url)} names no contained resource of this ${node.rootResource.type.name}. Contain it, or correct the id.`;
    return run.report(referenceRules['reference-contained'], node, message);
  }
  if (targetsOf(node).length === 0) return;
  const types = contained ? [contained.type.name] : heldTypesOf(url, run.scopeAt(node), run);
  if (types.length === 0 || types.some((type) => allowsTarget(node, type, run))) return;
  const message = `${quote(url)} is ${withArticle(types[0]!)}, but ${describeTargets(node)}.`;
  run.report(referenceRules['reference-type'], node, message);
};
