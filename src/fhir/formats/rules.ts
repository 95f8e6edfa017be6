import { defineRules } from '../issues/rule.js';

/** These rules are locked because reading stops, or drops something, where one is broken. */
const locked = (code: string, summary: string) =>
  ({ severity: 'error', stage: 'base', code, summary, locked: true }) as const;

const mendable = (summary: string, mended: string) => ({
  ...locked('structure', summary),
  tolerant: { mended },
});

const warning = (summary: string) =>
  ({ severity: 'warning', stage: 'base', code: 'structure', summary }) as const;

export const formatRules = defineRules({
  'limit-body': locked('too-long', 'The input, once unpacked, is within the size limit.'),
  'limit-depth': locked('too-costly', 'Elements nest no deeper than the limit.'),
  'limit-elements': locked(
    'too-costly',
    'The input is within the limits on elements, attributes and namespaces.',
  ),
  'limit-faults': locked('too-costly', 'Reading stops after 1,000 faults of structure.'),
  'gzip-invalid': locked('structure', 'Input that starts as gzip unpacks without a fault.'),
  'encoding-invalid': locked(
    'structure',
    'The bytes are text in UTF-8, or in the encoding that they declare.',
  ),
  'encoding-not-utf8': warning('FHIR is sent as UTF-8.'),
  'encoding-mislabelled': warning('A declared encoding is the one that the bytes are in.'),
  'format-unknown': locked('structure', 'The input is a JSON object or an XML document.'),
  'resource-type': mendable(
    'Each resource names a resource type of its release.',
    'an inner resource with nothing in it is left out',
  ),
  'element-unknown': mendable('Each element is one that its type defines.', 'an element that holds nothing'),
  'choice-repeated': mendable('A choice element is given with one type only.', 'an empty one is left out'),
  'json-syntax': locked('structure', 'JSON follows RFC 8259: no comments, trailing commas or bare names.'),
  'json-duplicate-key': locked('structure', 'No JSON object has the same key twice.'),
  'json-kind': mendable(
    'A value is the array, object, string, number or boolean that its element needs.',
    'quotes or brackets that are missing or not wanted, and empty values',
  ),
  'json-null': mendable('null only pads one of the two arrays of a repeating primitive.', 'it is left out'),
  'json-empty': mendable('No array is empty, and no "_name" object.', 'it is left out'),
  'json-comments': warning('"fhir_comments" belongs to DSTU2. It is passed over, as an XML comment is.'),
  'xml-syntax': mendable(
    'XML is well-formed, namespaces included.',
    'HTML in a narrative, and white space before the declaration',
  ),
  'xml-doctype': locked('security', 'XML has no DOCTYPE.'),
  'xml-namespace': locked('structure', 'Each element is in the namespace that FHIR gives it.'),
  'xml-attribute': mendable('Each attribute is one that its element defines.', 'an empty attribute'),
  'xml-text': mendable(
    'Text stands only in narrative; a value goes in the attribute "value".',
    'a value or a narrative that is written as text, and stray brackets between elements',
  ),
  'xml-order': {
    severity: 'error',
    stage: 'base',
    code: 'structure',
    summary: 'XML elements come in the order of their definition.',
    tolerant: { mended: 'they are put in order' },
  },
  'xml-schema-location': {
    severity: 'error',
    stage: 'base',
    code: 'structure',
    summary: 'A resource of R4 or later does not carry xsi:schemaLocation.',
    tolerant: { mended: 'it is left out' },
  },
  'atom-foreign': warning('Atom markup that FHIR does not use stays in the original, but is not converted.'),
});
