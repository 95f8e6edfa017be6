import { compileFhirPath } from '../../dist/fhir/fhirpath/compile.js';
import { textOf } from '../../dist/fhir/fhirpath/item.js';
import { fromPlain } from '../../dist/fhir/formats/plain.js';
import { getRelease } from '../../dist/fhir/releases/releases.js';

export const r4 = getRelease('r4');
export const r5 = getRelease('r5');

export const patient = {
  resourceType: 'Patient',
  id: 'p1',
  contained: [{ resourceType: 'Organization', id: 'clinic', name: 'Test Clinic' }],
  extension: [
    {
      url: 'urn:test:weight',
      valueQuantity: { value: 70.5, system: 'http://unitsofmeasure.org', code: 'kg' },
    },
    { url: 'urn:test:visits', valuePositiveInt: 3 },
  ],
  active: true,
  name: [
    { use: 'official', family: 'Testperson', given: ['Ann', 'Bea'] },
    { use: 'nickname', given: ['Ann'] },
  ],
  gender: 'female',
  birthDate: '1980-02-29',
  _deceasedBoolean: { extension: [{ url: 'urn:test:absent', valueCode: 'unknown' }] },
  managingOrganization: { reference: '#clinic' },
};

/** The result as text, items apart by commas; a complex element is shown by its path. */
export function show(
  expression,
  { resource = patient, release = r4, host = {}, focus = (root) => root } = {},
) {
  const items = compileFhirPath(expression, release)(focus(fromPlain(resource, release)), host);
  return items.map((item) => textOf(item) ?? item.path).join();
}

/** Checks lines of `expression => result`. The result `error` stands for a FhirPathError. */
export function checkAll(t, table, options) {
  for (const line of table.trim().split('\n')) {
    const [expression, expected] = line.split(' =>').map((part) => part.trim());
    if (expected === 'error')
      t.throws(() => show(expression, options), { name: 'FhirPathError' }, expression);
    else t.is(show(expression, options), expected, expression);
  }
}
