import test from 'ava';
import {
  checkerFor,
  coded,
  collection,
  CORE,
  observation,
  patient,
  profile,
  slicedBy,
  urlOf,
} from '../../support/validation.js';

const code = (name) => coded('urn:oid:1.2.3', name);
const components = (general, specific) =>
  profile('p', 'Observation', {
    'Observation.component': slicedBy('pattern', 'code'),
    ...general,
    'Observation.component:a': {},
    'Observation.component:a.code': { patternCodeableConcept: code('a') },
    ...specific,
  });
const withComponent = (more) => observation({ component: [{ code: code('a'), ...more }] });
const AT = 'Observation.component[0]';

test('a slice may require an extension that is defined for all slices', async (t) => {
  const check = await checkerFor(t, [
    components(
      { 'Observation.component.extension:note': { type: [{ code: 'Extension', profile: [urlOf('note')] }] } },
      { 'Observation.component:a.extension:note': { min: 1 } },
    ),
  ]);
  t.deepEqual(
    check(withComponent({ extension: [{ url: urlOf('note'), valueString: 'x' }] }), 'p').errors,
    [],
  );
  t.deepEqual(check(withComponent(), 'p').errors, [`profile-cardinality ${AT}`]);
});

test('a slice builds on the inner slices that all slices have', async (t) => {
  const check = await checkerFor(t, [
    components(
      {
        'Observation.component.referenceRange': slicedBy('value', 'text'),
        'Observation.component.referenceRange:adult': {},
        'Observation.component.referenceRange:adult.text': { fixedString: 'adult' },
      },
      {
        'Observation.component:a.referenceRange:adult': {},
        'Observation.component:a.referenceRange:adult.low': { min: 1 },
      },
    ),
  ]);
  const range = (text) => check(withComponent({ referenceRange: [{ text }] }), 'p').errors;
  t.deepEqual([range('child'), range('adult')], [[], [`profile-cardinality ${AT}.referenceRange[0]`]]);
});

test('a slice builds on the type and the binding that all slices have', async (t) => {
  const valueSet = 'http://hl7.org/fhir/ValueSet/observation-category';
  const check = await checkerFor(t, [
    components(
      {
        'Observation.component.value[x]': { type: [{ code: 'Quantity' }] },
        'Observation.component.interpretation': { binding: { strength: 'extensible', valueSet } },
      },
      {
        'Observation.component:a.value[x].unit': { fixedString: 'kg' },
        'Observation.component:a.interpretation': { binding: { strength: 'required' } },
      },
    ),
  ]);
  const interpretation = [coded('http://terminology.hl7.org/CodeSystem/observation-category', 'exam')];
  t.deepEqual(check(withComponent({ valueQuantity: { unit: 'g' }, interpretation }), 'p').errors, [
    `profile-fixed ${AT}.value.ofType(Quantity).unit`,
  ]);
});

test('an id says which slice of the parent profile is meant', async (t) => {
  const base = profile('base', 'Patient', {
    'Patient.telecom': slicedBy('value', 'use'),
    'Patient.telecom:home': {},
    'Patient.telecom:home.use': { fixedCode: 'home' },
    'Patient.telecom:work': {},
    'Patient.telecom:work.use': { fixedCode: 'work' },
  });
  const rules = { 'Patient.telecom:home.rank': { min: 1 }, 'Patient.telecom:work.period': { min: 1 } };
  const check = await checkerFor(t, [base, profile('p', 'Patient', rules, { baseDefinition: base.url })]);
  t.deepEqual(check(patient({ telecom: [{ use: 'home', rank: 1 }, { use: 'work' }] }), 'p').errors, [
    'profile-cardinality Patient.telecom[1]',
  ]);
});

test("an entry's profile gives its type, where the type is left as Resource", async (t) => {
  const entry = (name) => ({ type: [{ code: 'Resource', profile: [urlOf(name)] }] });
  const check = await checkerFor(t, [
    profile('person', 'Patient', {}),
    profile('finding', 'Observation', {}),
    profile('p', 'Bundle', {
      'Bundle.entry': slicedBy('type', 'resource'),
      'Bundle.entry:person': { min: 1 },
      'Bundle.entry:person.resource': entry('person'),
      'Bundle.entry:person.resource.gender': { min: 1 },
      'Bundle.entry:finding': {},
      'Bundle.entry:finding.resource': entry('finding'),
    }),
  ]);
  t.deepEqual(check(collection(patient({ gender: 'other' }), observation()), 'p').errors, []);
  t.deepEqual(check(collection(patient()), 'p').errors, ['profile-cardinality Bundle.entry[0].resource']);
});

test("a typed path is an extension's only type, but leaves a resource its others", async (t) => {
  const check = await checkerFor(t, [
    profile('note', 'Extension', { 'Extension.valueString': { maxLength: 9 } }),
    profile('p', 'Observation', { 'Observation.valueString': { maxLength: 9 } }),
  ]);
  const noted = (value) => check(patient({ extension: [{ url: urlOf('note'), ...value }] })).valid;
  t.deepEqual([noted({ valueString: 'x' }), noted({ valueBoolean: true })], [true, false]);
  t.true(check(observation({ valueBoolean: true }), 'p').valid);
});

test("an invariant that reuses one of HL7's keys is still checked", async (t) => {
  const constraint = [
    { key: 'obs-6', severity: 'error', human: 'It is issued', expression: 'issued.exists()' },
  ];
  const check = await checkerFor(t, [profile('p', 'Observation', { Observation: { constraint } })]);
  t.deepEqual(check(observation(), 'p').errors, ['invariant Observation']);
});

test("the base's binding, repeated in a snapshot, tells no slice apart", async (t) => {
  const discriminator = ['system', 'use'].map((path) => ({ type: 'value', path }));
  const { differential, ...head } = profile('p', 'Patient', {
    'Patient.telecom': { slicing: { discriminator, rules: 'open' } },
    'Patient.telecom:fax': { min: 1 },
    'Patient.telecom:fax.system': { fixedCode: 'fax' },
    'Patient.telecom:fax.use': {
      binding: { strength: 'required', valueSet: 'http://hl7.org/fhir/ValueSet/contact-point-use|4.0.1' },
    },
  });
  const check = await checkerFor(t, [{ ...head, snapshot: differential }]);
  t.deepEqual(check(patient({ telecom: [{ system: 'fax' }] }), 'p').errors, []);
});

test('a quantity in a unit that cannot be converted is not checked against a limit', async (t) => {
  const system = 'http://unitsofmeasure.org';
  const check = await checkerFor(t, [
    profile('p', 'Observation', {
      'Observation.value[x]': { maxValueQuantity: { value: 1, system, code: 'kg' } },
    }),
  ]);
  const at = 'Observation.value.ofType(Quantity)';
  t.like(check(observation({ valueQuantity: { value: 2, unit: 'sack' } }), 'p'), {
    valid: true,
    warnings: [`profile-not-checked ${at}`],
  });
  t.deepEqual(check(observation({ valueQuantity: { value: 0, system, code: 'm' } }), 'p').errors, [
    `profile-limit ${at}`,
  ]);
});

test('a maximum value set over an extensible binding wants a code, not only text', async (t) => {
  const valueSet = 'http://hl7.org/fhir/ValueSet/observation-category';
  const extension = [{ url: `${CORE}elementdefinition-maxValueSet`, valueCanonical: valueSet }];
  const bound = (strength) =>
    profile(strength, 'Observation', { 'Observation.code': { binding: { strength, valueSet, extension } } });
  const check = await checkerFor(t, [bound('extensible'), bound('preferred')]);
  t.deepEqual(check(observation(), 'extensible').errors, ['binding-required Observation.code']);
  t.deepEqual(check(observation(), 'preferred').errors, []);
});

test('a repeat that may be in two slices, for want of what would decide, is reported', async (t) => {
  const kind = (name) =>
    profile(name, 'Observation', {
      'Observation.code': { binding: { strength: 'required', valueSet: urlOf(`${name}-codes`) } },
    });
  const slice = (name) => ({
    [`Bundle.entry:${name}`]: {},
    [`Bundle.entry:${name}.resource`]: { type: [{ code: 'Observation', profile: [urlOf(name)] }] },
  });
  const check = await checkerFor(t, [
    kind('a'),
    kind('b'),
    profile('p', 'Bundle', { 'Bundle.entry': slicedBy('profile', 'resource'), ...slice('a'), ...slice('b') }),
  ]);
  t.like(check(collection(observation({ code: code('x') })), 'p'), {
    valid: true,
    warnings: ['profile-not-checked Bundle.entry[0]'],
  });
});
