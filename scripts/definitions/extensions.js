// Fits the extensions pack, which is published for all releases at once, to one of them.
import { compareVersions } from '../../dist/fhir/conformance/canonical.js';

/** Drops the contexts that the extensions pack marks as being for other releases. */
export function fitContexts(structure, fhirVersion) {
  const release = fhirVersion.split('.', 2).join('.');
  const applies = ({ extension }) => {
    const range = extension?.find(({ url }) => url.endsWith('/version-specific-use'))?.extension ?? [];
    const limit = (name) => range.find(({ url }) => url === name)?.valueCode ?? release;
    return (
      compareVersions(limit('startFhirVersion'), release) <= 0 &&
      compareVersions(release, limit('endFhirVersion')) <= 0
    );
  };
  if (!structure.context?.some(applies)) return structure;
  const unique = new Map(structure.context.filter(applies).map((context) => [context.expression, context]));
  return { ...structure, context: [...unique.values()] };
}

/**
 * The pack has since split some CodeableReference values into a choice of their two halves. R5's own
 * examples, and senders who follow them, still use the whole.
 */
export function allowCodeableReference({ differential }) {
  for (const { path, type = [] } of differential?.element ?? []) {
    const [concept, reference] = ['CodeableConcept', 'Reference'].map((name) =>
      type.find(({ code }) => code === name),
    );
    if (path.endsWith('.value[x]') && type.length === 2 && concept && reference) {
      type.push({ code: 'CodeableReference', targetProfile: reference.targetProfile });
    }
  }
}
