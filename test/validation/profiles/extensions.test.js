import test from 'ava';
import { checkerFor, CORE, patient, profile, urlOf } from '../../support/validation.js';

const extension = (name, context, more = {}, elements = {}) =>
  profile(
    name,
    'Extension',
    {
      ...elements,
      'Extension.url': { fixedUri: urlOf(name) },
      'Extension.value[x]': { type: [{ code: 'boolean' }] },
    },
    { context: [context], ...more },
  );
const use = (name) => [{ url: urlOf(name), valueBoolean: true }];

test('an unknown extension is a warning, once, and an unknown modifier is an error', async (t) => {
  const check = await checkerFor(t);
  t.like(check(patient({ extension: [...use('a'), ...use('a')] })), {
    valid: true,
    warnings: ['extension-unknown Patient.extension[0]'],
  });
  t.deepEqual(check(patient({ modifierExtension: use('a') })).errors, [
    'modifier-extension-unknown Patient.modifierExtension[0]',
  ]);
});

test("an extension has its definition's value type, and is a modifier only if that says so", async (t) => {
  const onPatient = { type: 'element', expression: 'Patient' };
  const check = await checkerFor(t, [
    extension('plain', onPatient),
    extension('modifier', onPatient, {}, { Extension: { isModifier: true } }),
  ]);
  t.deepEqual(check(patient({ extension: use('plain'), modifierExtension: use('modifier') })).errors, []);
  t.is(check(patient({ extension: use('modifier'), modifierExtension: use('plain') })).errors.length, 2);
  t.deepEqual(check(patient({ extension: [{ url: urlOf('plain'), valueString: 'x' }] })).errors, [
    'profile-type Patient.extension[0].value.ofType(string)',
  ]);
});

test('contexts by element, type, FHIRPath and invariant', async (t) => {
  const check = await checkerFor(t, [
    extension('path', { type: 'element', expression: 'Patient.contact.name' }),
    extension('type', { type: 'element', expression: 'HumanName' }),
    extension('official', { type: 'fhirpath', expression: "Patient.name.where(use = 'official')" }),
    extension(
      'flag',
      { type: 'element', expression: 'Element' },
      { contextInvariant: ['%extension.value = family.exists()'] },
    ),
  ]);
  const onName = (name, more) =>
    check(patient({ name: [{ text: 'Test', extension: use(name), ...more }] })).valid;
  t.false(onName('path'));
  t.true(check(patient({ contact: [{ name: { extension: use('path') } }] })).valid);
  t.true(onName('type'));
  t.deepEqual([onName('official', { use: 'official' }), onName('official', { use: 'old' })], [true, false]);
  t.deepEqual([onName('flag', { family: 'Test' }), onName('flag')], [true, false]);
});

test("the parts of HL7's complex extensions are checked", async (t) => {
  const check = await checkerFor(t);
  const animal = (url) =>
    check(
      patient({
        extension: [
          { url: `${CORE}patient-animal`, extension: [{ url, valueCodeableConcept: { text: 'Dog' } }] },
        ],
      }),
    ).errors;
  t.deepEqual(animal('species'), []);
  t.deepEqual(animal('kind'), [
    'profile-cardinality Patient.extension[0]',
    'extension-url Patient.extension[0].extension[0]',
  ]);
});

test('a cross-version extension names a real element', async (t) => {
  const check = await checkerFor(t);
  const from = (path) =>
    check(
      patient({
        extension: [
          { url: `http://hl7.org/fhir/5.0/StructureDefinition/extension-${path}`, valueString: 'x' },
        ],
      }),
    ).valid;
  t.deepEqual([from('Composition.version'), from('Composition.nothing')], [true, false]);
});

test('a cross-version extension holds the type of its element', async (t) => {
  const check = await checkerFor(t);
  const errorsOf = (path, value) =>
    check(
      patient({
        extension: [{ url: `http://hl7.org/fhir/5.0/StructureDefinition/extension-${path}`, ...value }],
      }),
    ).errors;
  t.deepEqual(errorsOf('Patient.birthDate', { valueDate: '2000' }), []);
  t.deepEqual(errorsOf('Attachment.size', { valueString: '1' }), []);
  t.deepEqual(errorsOf('Encounter.reason.value', { valueReference: { display: 'x' } }), []);
  t.deepEqual(errorsOf('Patient.birthDate', { valueBoolean: true }), [
    'extension-content Patient.extension[0].value.ofType(boolean)',
  ]);
  t.is(errorsOf('Patient.contact', { valueString: 'x' }).length, 1);
});

test('an extension that may occur once gets a warning where it is repeated', async (t) => {
  const check = await checkerFor(t);
  const twice = (name, value) =>
    check(
      patient({
        extension: Array(2).fill({ url: `http://hl7.org/fhir/StructureDefinition/${name}`, ...value }),
      }),
    );
  t.like(twice('patient-birthPlace', { valueAddress: { city: 'A' } }), {
    valid: true,
    warnings: ['extension-repeated Patient.extension[1]'],
  });
  t.deepEqual(twice('patient-disability', { valueCodeableConcept: { text: 'a' } }).warnings, []);

  const base = 'http://hl7.org/fhir/StructureDefinition';
  const place = { url: `${base}/patient-birthPlace`, valueAddress: { city: 'A' } };
  const between = Array(150).fill({ url: `${base}/patient-disability`, valueCodeableConcept: { text: 'a' } });
  t.deepEqual(check(patient({ extension: [place, ...between, place] })).warnings, [
    'extension-repeated Patient.extension[151]',
  ]);
});
