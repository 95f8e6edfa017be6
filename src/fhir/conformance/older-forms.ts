import type { StructureDefinition } from './resources.js';

type Json = Record<string, unknown>;

const objectsIn = (list: unknown): Json[] =>
  Array.isArray(list) ? list.filter((item): item is Json => typeof item === 'object' && item !== null) : [];

/**
 * Profiles that were carried over from STU3 often keep its forms. Passing over those as unknown
 * would drop a binding or a target in silence, so they are rewritten in place.
 */
export function updateOlderForms(structure: StructureDefinition): void {
  const { context } = structure as unknown as Json;
  if (Array.isArray(context) && context.every((item) => typeof item === 'string')) {
    const type = (structure as unknown as Json).contextType === 'extension' ? 'extension' : 'element';
    structure.context = context.map((expression) => ({ type, expression }));
  }
  for (const element of [structure.differential, structure.snapshot].flatMap((view) =>
    objectsIn(view?.element),
  )) {
    if (Number.isInteger(element.max)) element.max = String(element.max);
    for (const type of objectsIn(element.type)) {
      if (typeof type.profile === 'string') type.profile = [type.profile];
      if (typeof type.targetProfile === 'string') type.targetProfile = [type.targetProfile];
    }
    const [binding] = objectsIn([element.binding]);
    const older = binding?.valueSetUri ?? (binding?.valueSetReference as Json | undefined)?.reference;
    if (binding && older) binding.valueSet ??= older;
  }
}
