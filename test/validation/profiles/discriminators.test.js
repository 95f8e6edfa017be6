import test from 'ava';
import {
  boundTo,
  checkerFor,
  coded,
  collection,
  patient,
  profile,
  slicedBy,
  typed,
  urlOf,
  valueSetOf,
} from '../../support/validation.js';

const kind = (code) => coded('urn:x:kinds', code);
const closed = (type, path) => slicedBy(type, path, { rules: 'closed' });
const identifierOf = (name, elements, more) => profile(name, 'Identifier', elements, more);

test("a discriminator takes its value from the slice's type profile and that profile's base, beside a deeper pattern", async (t) => {
  const check = await checkerFor(t, [
    identifierOf('a', { 'Identifier.type': { patternCodeableConcept: kind('a') } }),
    identifierOf('base-b', { 'Identifier.type': { patternCodeableConcept: kind('b') } }),
    identifierOf('b', { 'Identifier.value': { min: 1 } }, { baseDefinition: urlOf('base-b') }),
    profile('patient', 'Patient', {
      'Patient.identifier': closed('value', 'type'),
      'Patient.identifier:a': typed('Identifier', 'a'),
      'Patient.identifier:a.type.coding.display': { patternString: 'A' },
      'Patient.identifier:b': typed('Identifier', 'b'),
      'Patient.identifier:b.type.coding.display': { patternString: 'B' },
    }),
  ]);
  const errorsOf = (identifier) => check(patient({ identifier: [identifier] }), 'patient').errors;
  t.deepEqual(errorsOf({ type: kind('b'), value: '1' }), []);
  t.deepEqual(errorsOf({ type: kind('b') }), ['profile-cardinality Patient.identifier[0]']);
  t.deepEqual(errorsOf({ type: kind('c') }), ['slice-closed Patient.identifier[0]']);
  t.deepEqual(errorsOf({ type: { coding: [{ ...kind('a').coding[0], display: 'B' }] } }), [
    'profile-pattern Patient.identifier[0].type.coding[0].display',
  ]);
});

test('slices that share the value of their type profile are told apart by what each adds to it', async (t) => {
  const check = await checkerFor(t, [
    identifierOf('local', { Identifier: { patternIdentifier: { system: 'urn:x:local' } } }),
    profile('patient', 'Patient', {
      'Patient.identifier': closed('pattern', '$this'),
      'Patient.identifier:whole': {
        ...typed('Identifier', 'local'),
        patternIdentifier: { use: 'usual' },
        max: '1',
      },
      'Patient.identifier:old': typed('Identifier', 'local'),
      'Patient.identifier:old.use': { fixedCode: 'old' },
      'Patient.identifier:temp': typed('Identifier', 'local'),
      'Patient.identifier:temp.use': { fixedCode: 'temp' },
    }),
  ]);
  const errorsOf = (system, ...uses) =>
    check(patient({ identifier: uses.map((use) => ({ system, use })) }), 'patient').errors;
  t.deepEqual(errorsOf('urn:x:local', 'usual', 'old', 'temp'), []);
  t.deepEqual(errorsOf('urn:x:other', 'usual'), ['slice-closed Patient.identifier[0]']);
});

test("a repeat that has a slice's value cannot escape the slice by breaking its binding", async (t) => {
  const check = await checkerFor(t, [
    valueSetOf('kinds', { system: 'urn:x:kinds', concept: [{ code: 'a' }] }),
    profile('patient', 'Patient', {
      'Patient.maritalStatus.coding': slicedBy('pattern', '$this'),
      'Patient.maritalStatus.coding:own': { patternCoding: { system: 'urn:x:kinds' }, ...boundTo('kinds') },
    }),
  ]);
  t.deepEqual(check(patient({ maritalStatus: kind('b') }), 'patient').errors, [
    'binding-required Patient.maritalStatus.coding[0]',
  ]);
});

test("nothing is guessed from a slice's name, nor from its rules where its base is missing", async (t) => {
  const elements = {
    'Patient.extension:flag': { min: 1 },
    'Patient.identifier:main': { max: '1' },
    'Patient.identifier:main.value': { min: 1 },
  };
  const check = await checkerFor(t, [
    profile('patient', 'Patient', elements, { baseDefinition: urlOf('absent') }),
  ]);
  const content = {
    extension: [{ url: 'urn:x:flag', valueBoolean: true }],
    identifier: [{ value: '1' }, { value: '2' }],
  };
  const { errors, warnings } = check(patient(content), 'patient');
  t.deepEqual(errors, []);
  t.true(warnings.includes('profile-not-checked Patient.extension[0]'));
  t.deepEqual(check(patient(), 'patient').errors, ['profile-cardinality Patient']);
});

test('an entry that misses its slice because of an invariant is told which', async (t) => {
  const constraint = [
    { key: 'named-1', severity: 'error', human: 'Has a name', expression: 'name.exists()' },
  ];
  const entries = (slicing, slice) => ({
    'Bundle.entry': slicing,
    'Bundle.entry:other': {},
    'Bundle.entry:other.resource': typed('Patient', 'other'),
    'Bundle.entry:named': slice,
    'Bundle.entry:named.resource': typed('Patient', 'named'),
  });
  const check = await checkerFor(t, [
    profile('named', 'Patient', { Patient: { constraint } }),
    profile('other', 'Patient', { 'Patient.gender': { min: 1 }, 'Patient.active': { min: 1 } }),
    profile('required', 'Bundle', entries(slicedBy('profile', 'resource'), { min: 1 })),
    profile('closed', 'Bundle', entries(closed('profile', 'resource'), {})),
  ]);
  for (const [name, rule] of [
    ['required', 'profile-cardinality'],
    ['closed', 'slice-closed'],
  ]) {
    const { issues } = check(collection(patient()), name);
    t.like(issues[0], { rule: 'invariant', path: 'Bundle.entry[0].resource' });
    t.is(issues[1].rule, rule);
    t.regex(issues[1].message, /but it breaks the invariant named-1\./);
  }
});

test('a slice whose profile is derived from an extension takes the URL of that extension', async (t) => {
  const url = 'http://hl7.org/fhir/StructureDefinition/patient-birthPlace';
  const check = await checkerFor(t, [
    profile('place', 'Extension', { 'Extension.value[x].city': { min: 1 } }, { baseDefinition: url }),
    profile('patient', 'Patient', { 'Patient.extension:place': { min: 1, ...typed('Extension', 'place') } }),
  ]);
  const errorsOf = (valueAddress) => check(patient({ extension: [{ url, valueAddress }] }), 'patient').errors;
  t.deepEqual(errorsOf({ city: 'Testville' }), []);
  t.deepEqual(errorsOf({ country: 'CH' }), [
    'profile-cardinality Patient.extension[0].value.ofType(Address)',
  ]);
});

test('a repeat that has the patterns of two slices is placed by their other values', async (t) => {
  const check = await checkerFor(t, [
    profile('patient', 'Patient', {
      'Patient.maritalStatus.coding': closed('pattern', '$this'),
      'Patient.maritalStatus.coding:a': { patternCoding: { system: 'urn:x:kinds' } },
      'Patient.maritalStatus.coding:a.code': { fixedCode: 'a' },
      'Patient.maritalStatus.coding:b': { patternCoding: kind('b').coding[0] },
    }),
  ]);
  for (const code of ['a', 'b'])
    t.deepEqual(check(patient({ maritalStatus: kind(code) }), 'patient').errors, []);
});

test('a repeat with the values that a slice gives part by part is in it, whatever else it lacks', async (t) => {
  const check = await checkerFor(t, [
    identifierOf('local', {
      'Identifier.system': { fixedUri: 'urn:x:local' },
      'Identifier.value': { min: 1 },
    }),
    profile('patient', 'Patient', {
      'Patient.identifier': slicedBy('value', '$this'),
      'Patient.identifier:local': typed('Identifier', 'local'),
    }),
  ]);
  const errorsOf = (identifier) => check(patient({ identifier: [identifier] }), 'patient').errors;
  t.deepEqual(errorsOf({ system: 'urn:x:local' }), ['profile-cardinality Patient.identifier[0]']);
  t.deepEqual([errorsOf({ system: 'urn:x:other' }), errorsOf({ use: 'old' })], [[], []]);
});

test('a slice that allows two versions of one profile takes a repeat that meets either', async (t) => {
  const version = (n) =>
    profile(
      'person',
      'Patient',
      { 'Patient.gender': { fixedCode: n === 1 ? 'male' : 'female' } },
      { version: `${n}` },
    );
  const check = await checkerFor(t, [
    version(1),
    version(2),
    profile('bundle', 'Bundle', {
      'Bundle.entry': closed('profile', 'resource'),
      'Bundle.entry:person': {},
      'Bundle.entry:person.resource': {
        type: [{ code: 'Patient', profile: [urlOf('person|1'), urlOf('person|2')] }],
      },
    }),
  ]);
  const verdicts = ['male', 'female', 'other'].map(
    (gender) => check(collection(patient({ gender })), 'bundle').valid,
  );
  t.deepEqual(verdicts, [true, true, false]);
});
