/* The rule that says which of a release's own search parameters a resource type takes. */
import type { TypeDef } from '../../fhir/model/definitions.js';
import type { ParameterDefinition, Release } from '../../fhir/releases/release.js';

export const INDEXED_TYPES: ReadonlySet<string> = new Set([
  ...['token', 'string', 'date', 'reference', 'uri'],
  ...['number', 'quantity', 'composite'],
]);

const NAMES = ['name', 'family', 'given'];

/** R5's two parameters over a section's narrative. Their definitions leave the matching to the server. */
const SECTION_PARAMETERS: Record<string, string> = {
  'section-text': 'Composition.section | Composition.section.section',
  'section-code-text': 'Composition.section',
};

/** The `patient` of a type whose subject may be one, for where the release defines no such parameter. */
function impliedPatient({ name: type, elements }: TypeDef, { bundle }: Release): ParameterDefinition[] {
  const subject = elements.find(
    ({ name, types }) =>
      (name === 'subject' || name === 'patient' || name === 'for') &&
      types.some(
        ({ type: { name: held }, targets }) =>
          held === bundle.referenceType && (targets.length === 0 || targets.includes('Patient')),
      ),
  );
  if (!subject) return [];
  const description = 'The subject, if it is a patient';
  return [{ code: 'patient', type: 'reference', expression: `${type}.${subject.name}`, description }];
}

/**
 * A clinical type, which is one with a `patient`, takes all its parameters. Any other takes no text or URI but its
 * names: the addresses of people and places are in every document, and each would cost several index keys.
 */
export function standardParameters(type: TypeDef, release: Release): ParameterDefinition[] {
  const stated = release.catalog.searchParameters(type.name);
  const hasPatient = stated.some(({ code }) => code === 'patient');
  const implied = hasPatient ? [] : impliedPatient(type, release);
  const isClinical = hasPatient || implied.length > 0;

  function isTaken({ code, type: kind }: ParameterDefinition): boolean {
    // The others that every resource has are built in, or not offered.
    if (code.startsWith('_')) return code === '_language' && isClinical;
    // A search by sound would be answered by spelling.
    if (code === 'phonetic') return false;
    // The entries of a Bundle that is inside a document are not the document's, and have no rows to link to.
    if (type.name === 'Bundle' && kind === 'reference') return false;
    if (kind === 'string' || kind === 'uri') return isClinical || NAMES.includes(code);
    return INDEXED_TYPES.has(kind);
  }

  const taken = stated.flatMap((parameter): ParameterDefinition[] => {
    const expression = SECTION_PARAMETERS[parameter.code];
    if (expression) return [{ ...parameter, expression, component: undefined }];
    if (parameter.type === 'composite' && !parameter.component) return [];
    return isTaken(parameter) ? [parameter] : [];
  });
  return [...implied, ...taken, ...(release.search.extraParameters[type.name] ?? [])];
}
