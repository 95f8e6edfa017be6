import test from 'ava';
import fc from 'fast-check';
import { equal } from '../../../dist/fhir/fhirpath/comparison.js';
import { distinct } from '../../../dist/fhir/fhirpath/item-set.js';
import { fromPlain } from '../../../dist/fhir/formats/plain.js';
import { r4 } from '../../support/fhirpath.js';

const system = 'http://unitsofmeasure.org';
const VALUES = [
  { valueString: '1' },
  { valueCode: '1' },
  { valueString: 'true' },
  { valueBoolean: true },
  { valueInteger: 1 },
  { valueDecimal: 1 },
  { valueDecimal: 1.5 },
  { valueDate: '2020' },
  { valueDateTime: '2020' },
  { valueDate: '2020-01' },
  { valueTime: '10:00:00' },
  { valueDateTime: '2020-01-01T10:00:00+02:00' },
  { valueInstant: '2020-01-01T08:00:00.000Z' },
  { valueQuantity: { value: 1, system, code: 'g' } },
  { valueQuantity: { value: 1000, system, code: 'mg' } },
  { valueQuantity: { value: 1, system, code: 'm' } },
  { valueQuantity: { value: 1, comparator: '<', system, code: 'g' } },
  { valueCoding: { system: 'urn:a', code: 'b' } },
  { valueCoding: { code: 'b', system: 'urn:a' } },
  { valueCoding: { code: 'b' } },
  { valueHumanName: { given: ['a', 'b'] } },
  { valueHumanName: { given: ['b', 'a'] } },
  { valueHumanName: { given: ['a:1:b'] } },
];

test('hashing keeps the same items as comparing each pair', (t) => {
  const property = fc.property(
    fc.array(fc.constantFrom(...VALUES), { minLength: 30, maxLength: 60 }),
    (parameter) => {
      const root = fromPlain({ resourceType: 'Parameters', parameter }, r4);
      const items = root.all('parameter').map((node) => node.get('value'));
      const expected = items.filter((item, i) => !items.slice(0, i).some((earlier) => equal(earlier, item)));
      t.deepEqual(
        distinct(items).map(({ path }) => path),
        expected.map(({ path }) => path),
      );
    },
  );
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test('less than a gram is not a gram', (t) => {
  const parameter = [undefined, '<', '<'].map((comparator) => ({
    valueQuantity: { value: 1, comparator, system, code: 'g' },
  }));
  const items = fromPlain({ resourceType: 'Parameters', parameter }, r4)
    .all('parameter')
    .map((node) => node.get('value'));
  t.is(distinct(items).length, 2);
});
