import test from 'ava';
import {
  checkerFor,
  coded,
  collection,
  CORE,
  observation,
  patient,
  profile,
  urlOf,
  uuid,
} from '../../support/validation.js';

const UCUM = 'http://unitsofmeasure.org';

test('a chain of differentials adds up', async (t) => {
  const check = await checkerFor(t, [
    profile('a', 'Patient', { 'Patient.gender': { min: 1 } }),
    profile('b', 'Patient', { 'Patient.name.family': { min: 1 } }, { baseDefinition: urlOf('a') }),
    profile('c', 'Patient', { 'Patient.name': { max: '1' } }, { baseDefinition: urlOf('b') }),
  ]);
  t.is(check(patient({ name: [{ text: 'A' }, { family: 'B' }] }), 'c').errors.length, 3);
  t.like(check(patient({ gender: 'other', name: [{ family: 'B' }] }), 'c'), {
    valid: true,
    profiles: [urlOf('c')],
  });
});

test('a fixed value allows nothing more, and a pattern does', async (t) => {
  const code = coded('urn:oid:1.2.3', 'a');
  const check = await checkerFor(t, [
    profile('fixed', 'Observation', { 'Observation.code': { fixedCodeableConcept: code } }),
    profile('pattern', 'Observation', { 'Observation.code': { patternCodeableConcept: code } }),
  ]);
  const richer = observation({
    code: { coding: [{ system: 'urn:oid:1.2.4', code: 'b' }, ...code.coding], text: 'A' },
  });
  t.true(check(observation({ code }), 'fixed').valid);
  t.deepEqual(check(observation({ code: { ...code, text: 'A' } }), 'fixed').errors, [
    'profile-fixed Observation.code.text',
  ]);
  t.true(check(richer, 'pattern').valid);
  t.deepEqual(check(observation(), 'pattern').errors, ['profile-pattern Observation.code']);
});

test('ranges, lengths and regular expressions', async (t) => {
  const check = await checkerFor(t, [
    profile('limits', 'Observation', {
      'Observation.issued': { minValueInstant: '2020-01-01T00:00:00Z' },
      'Observation.valueQuantity': { maxValueQuantity: { value: 1, system: UCUM, code: 'kg' } },
      'Observation.valueString': {
        maxLength: 3,
        extension: [{ url: `${CORE}regex`, valueString: '[^0-9]+' }],
      },
    }),
  ]);
  const valid = (more) => check(observation(more), 'limits').valid;
  const weighs = (value, code) => valid({ valueQuantity: { value, system: UCUM, code } });
  t.deepEqual([weighs(1000, 'g'), weighs(1001, 'g'), weighs(1, 'm')], [true, false, false]);
  t.deepEqual(
    ['ab😀', 'abcd', 'a1'].map((valueString) => valid({ valueString })),
    [true, false, false],
  );
  t.deepEqual(
    ['2020-01-01T00:30:00Z', '2020-01-01T00:30:00+01:00'].map((issued) => valid({ issued })),
    [true, false],
  );
  t.true(valid({ valueBoolean: true }), 'constraining one type does not rule out the others');
});

test('one of several allowed profiles is enough, and the nearest explains a failure', async (t) => {
  const check = await checkerFor(t, [
    profile('postal', 'Address', {
      'Address.line': { min: 1 },
      'Address.city': { min: 1 },
      'Address.country': { min: 1 },
    }),
    profile('short', 'Address', { 'Address.text': { min: 1 } }),
    profile('p', 'Patient', {
      'Patient.address': { type: [{ code: 'Address', profile: [urlOf('postal'), urlOf('short')] }] },
    }),
  ]);
  t.true(check(patient({ address: [{ text: 'A' }] }), 'p').valid);
  const { errors, issues } = check(patient({ address: [{ use: 'home' }] }), 'p');
  t.deepEqual(errors, ['profile-choice Patient.address[0]', 'profile-cardinality Patient.address[0]']);
  t.regex(issues[1].message, /Address\.text is required/);
});

test('aggregation', async (t) => {
  const wanting = (mode) =>
    profile(mode, 'Observation', {
      'Observation.subject': { type: [{ code: 'Reference', aggregation: [mode] }] },
    });
  const check = await checkerFor(t, ['bundled', 'contained'].map(wanting));
  const errors = (mode, reference) =>
    check(collection(observation({ meta: { profile: [urlOf(mode)] }, subject: { reference } }), patient()))
      .errors;
  t.deepEqual(errors('bundled', uuid(1)), []);
  t.deepEqual(errors('bundled', uuid(2)), ['reference-unresolved Bundle.entry[0].resource.subject']);
  t.deepEqual(errors('contained', uuid(1)), ['profile-aggregation Bundle.entry[0].resource.subject']);
});

test('imposed profiles, versioned canonicals and content references', async (t) => {
  const check = await checkerFor(t, [
    profile('v', 'Patient', { 'Patient.gender': { min: 1 } }, { version: '1.0.0' }),
    profile('v', 'Patient', { 'Patient.active': { min: 1 } }, { version: '2.0.0' }),
    profile(
      'imposes',
      'Patient',
      {},
      {
        extension: [
          { url: `${CORE}structuredefinition-imposeProfile`, valueCanonical: `${urlOf('v')}|1.0.0` },
        ],
      },
    ),
    profile('nested', 'Questionnaire', {
      'Questionnaire.item.text': { min: 1 },
      'Questionnaire.item.item': { contentReference: '#Questionnaire.item' },
    }),
  ]);
  const gendered = patient({ gender: 'other' });
  t.deepEqual(
    ['v', 'v|1.0.0', 'imposes'].map((name) => check(gendered, name).valid),
    [false, true, true],
  );
  t.false(check(patient(), 'imposes').valid);
  const item = [{ linkId: '1', type: 'group', text: 'A', item: [{ linkId: '2', type: 'string' }] }];
  t.deepEqual(check({ resourceType: 'Questionnaire', status: 'active', item }, 'nested').errors, [
    'profile-cardinality Questionnaire.item[0].item[0]',
  ]);
});

test('invariants use resolve(), memberOf and conformsTo, and say when they cannot be checked', async (t) => {
  const holds = (name, expression) =>
    profile(name, 'Observation', {
      Observation: { constraint: [{ key: name, severity: 'error', human: name, expression }] },
    });
  const check = await checkerFor(t, [
    profile('active', 'Patient', { 'Patient.active': { min: 1 } }),
    holds(
      'member',
      "subject.resolve().gender.memberOf('http://hl7.org/fhir/ValueSet/administrative-gender')",
    ),
    holds('conforms', `subject.resolve().conformsTo('${urlOf('active')}')`),
    holds('unheld', `status.memberOf('${urlOf('nowhere')}')`),
    holds('broken', 'status.where('),
  ]);
  const result = (name) =>
    check(
      collection(
        observation({ meta: { profile: [urlOf(name)] }, subject: { reference: uuid(1) } }),
        patient({ gender: 'other' }),
      ),
    );
  t.true(result('member').valid);
  t.deepEqual(result('conforms').errors, ['invariant Bundle.entry[0].resource']);
  for (const name of ['unheld', 'broken'])
    t.like(result(name), { valid: true, warnings: ['invariant-not-checked Bundle.entry[0].resource'] });
});

test('a profile whose base is not loaded says what was not checked', async (t) => {
  const check = await checkerFor(t, [
    profile('p', 'Patient', { 'Patient.gender': { min: 1 } }, { baseDefinition: urlOf('absent') }),
  ]);
  t.like(check(patient(), 'p'), {
    errors: ['profile-cardinality Patient'],
    warnings: ['profile-not-checked Patient'],
  });
});

test('a broken profile stops loading, with its file and the cause', async (t) => {
  const load = (elements, more) => checkerFor(t, [profile('p', 'Patient', elements, more)]);
  await t.throwsAsync(load({ 'Patient.nam': { min: 1 } }), { message: /0\.json: .*Patient has no "nam"/ });
  await t.throwsAsync(load({ 'Patient.name': { min: 2, max: '1' } }), { message: /cardinality 2\.\.1/ });
  await t.throwsAsync(load({}, { baseDefinition: urlOf('p') }), { message: /derives from itself/ });
});

test('a fixed primitive has no extensions that the profile does not give it', async (t) => {
  const check = await checkerFor(t, [profile('p', 'Patient', { 'Patient.gender': { fixedCode: 'other' } })]);
  const _gender = { extension: [{ url: urlOf('x'), valueBoolean: true }] };
  t.deepEqual(check(patient({ gender: 'other', _gender }), 'p').errors, [
    'profile-fixed Patient.gender.extension[0]',
  ]);
});

test("HL7's R4 profiles allow only the types that they name", async (t) => {
  const check = await checkerFor(t);
  const { errors } = check(observation({ code: coded('http://loinc.org', '8867-4'), valueString: 'Fast' }));
  t.true(errors.includes('slice-closed Observation.value.ofType(string)'));
});

test('a vital sign is held to its profile unasked', async (t) => {
  const check = await checkerFor(t);
  const { valid, issues } = check(observation({ code: coded('http://loinc.org', '8867-4') }));
  t.false(valid);
  t.regex(issues[0].message, /vitalsigns|heartrate/);
});
