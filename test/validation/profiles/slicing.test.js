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
  uuid,
} from '../../support/validation.js';

const phones = (name, slicing, more = {}) =>
  profile(name, 'Patient', {
    'Patient.telecom': slicedBy('value', 'use', slicing),
    'Patient.telecom:home': { max: '1' },
    'Patient.telecom:home.use': { fixedCode: 'home' },
    'Patient.telecom:work': {},
    'Patient.telecom:work.use': { fixedCode: 'work' },
    ...more,
  });
const using = (...uses) => patient({ telecom: uses.map((use) => ({ use })) });

test('open, closed, ordered and open-at-end slicing', async (t) => {
  const check = await checkerFor(t, [
    phones('open'),
    phones('closed', { rules: 'closed' }),
    phones('ordered', { ordered: true }),
    phones('end', { rules: 'openAtEnd' }),
  ]);
  t.deepEqual(check(using('old', 'work', 'home'), 'open').errors, []);
  t.deepEqual(check(using('home', 'home'), 'open').errors, ['profile-cardinality Patient']);
  t.deepEqual(check(using('home', 'old'), 'closed').errors, ['slice-closed Patient.telecom[1]']);
  t.deepEqual(check(using('work', 'home'), 'ordered').errors, ['slice-order Patient.telecom[1]']);
  t.deepEqual(check(using('home', 'old'), 'end').errors, []);
  t.deepEqual(check(using('old', 'home'), 'end').errors, ['slice-order Patient.telecom[1]']);
});

test('the default slice takes what no other does', async (t) => {
  const check = await checkerFor(t, [
    phones(
      'p',
      { rules: 'closed' },
      { 'Patient.telecom:@default': {}, 'Patient.telecom:@default.rank': { min: 1 } },
    ),
  ]);
  t.deepEqual(check(using('home', 'old'), 'p').errors, ['profile-cardinality Patient.telecom[1]']);
});

test('a derived profile slices a slice again', async (t) => {
  const again = {
    'Patient.telecom:work': slicedBy('value', 'system'),
    'Patient.telecom:work/fax': { min: 1 },
    'Patient.telecom:work/fax.system': { fixedCode: 'fax' },
  };
  const check = await checkerFor(t, [
    phones('base'),
    profile('p', 'Patient', again, { baseDefinition: urlOf('base') }),
  ]);
  t.true(check(patient({ telecom: [{ use: 'work', system: 'fax' }] }), 'p').valid);
  const { issues } = check(patient({ telecom: [{ use: 'home', system: 'fax' }] }), 'p');
  t.regex(issues[0].message, /Patient\.telecom:work\/fax is required .* Add one whose system is "fax"/);
});

test('discriminators by existence, position, binding, extension and type', async (t) => {
  const check = await checkerFor(
    t,
    [
      profile('exists', 'Patient', {
        'Patient.name': slicedBy('exists', 'period'),
        'Patient.name:dated': { max: '1' },
        'Patient.name:dated.period': { min: 1 },
        'Patient.name:undated': { min: 1 },
        'Patient.name:undated.period': { max: '0' },
      }),
      profile('position', 'Patient', {
        'Patient.name': slicedBy('position', '$this'),
        'Patient.name:first': { min: 1, max: '1' },
        'Patient.name:first.family': { min: 1 },
        'Patient.name:rest': {},
      }),
      profile('binding', 'Observation', {
        'Observation.category': slicedBy('value', '$this'),
        'Observation.category:standard': {
          min: 1,
          binding: { strength: 'required', valueSet: 'http://hl7.org/fhir/ValueSet/observation-category' },
        },
      }),
      profile('extension', 'Patient', {
        'Patient.name': slicedBy('value', `extension('${urlOf('kind')}').value.ofType(code)`),
        'Patient.name:stage': { min: 1 },
        'Patient.name:stage.extension:kind': { type: [{ code: 'Extension', profile: [urlOf('kind')] }] },
        'Patient.name:stage.extension:kind.valueCode': { fixedCode: 'stage' },
      }),
      profile('type', 'Observation', {
        'Observation.component': slicedBy('type', 'value'),
        'Observation.component:text': { min: 1 },
        'Observation.component:text.value[x]': { type: [{ code: 'string' }] },
      }),
    ],
    { release: 'r5' },
  );
  const names = (name, ...given) => check(patient({ name: given }), name).valid;
  const dated = { period: { start: '2020' } };
  t.deepEqual([names('exists', dated, { text: 'A' }), names('exists', dated)], [true, false]);
  t.deepEqual(
    [names('position', { family: 'A' }, dated), names('position', dated, { family: 'A' })],
    [true, false],
  );
  const kind = (valueCode) => ({ extension: [{ url: urlOf('kind'), valueCode }] });
  t.deepEqual([names('extension', kind('stage')), names('extension', kind('pen'))], [true, false]);
  const category = (system) => check(observation({ category: [coded(system, 'exam')] }), 'binding').valid;
  t.deepEqual(
    [category('http://terminology.hl7.org/CodeSystem/observation-category'), category('urn:oid:1.2.3')],
    [true, false],
  );
  const component = (value) =>
    check(observation({ component: [{ code: { text: 'y' }, ...value }] }), 'type').valid;
  t.deepEqual([component({ valueString: 'A' }), component({ valueInteger: 1 })], [true, false]);
});

const panel = (discriminator, path) => [
  profile('glucose', 'Observation', {
    'Observation.code': { patternCodeableConcept: coded('urn:oid:1.2.3', 'glucose') },
    'Observation.issued': { min: 1 },
  }),
  profile('panel', 'Observation', {
    'Observation.hasMember': slicedBy(discriminator, path),
    'Observation.hasMember:glucose': {
      min: 1,
      type: [{ code: 'Reference', targetProfile: [urlOf('glucose')] }],
    },
  }),
];
const withMember = (member) =>
  collection(
    observation({ meta: { profile: [urlOf('panel')] }, hasMember: [{ reference: uuid(1) }] }),
    ...(member ? [observation(member)] : []),
  );

for (const [discriminator, path] of [
  ['value', 'resolve().code'],
  ['profile', 'resolve()'],
]) {
  test(`a ${discriminator} discriminator through resolve()`, async (t) => {
    const check = await checkerFor(t, panel(discriminator, path));
    const code = coded('urn:oid:1.2.3', 'glucose');
    t.deepEqual(check(withMember({ code, issued: '2024-01-01T00:00:00Z' })).errors, []);
    t.true(
      check(withMember({ code })).errors.includes('profile-cardinality Bundle.entry[1].resource'),
      'the fault in the target is named',
    );
    t.like(check(withMember(undefined)), {
      valid: true,
      warnings: ['profile-not-checked Bundle.entry[0].resource.hasMember[0]'],
    });
  });
}

test('a repeat may match only one slice', async (t) => {
  const check = await checkerFor(t, [
    phones('p', {}, { 'Patient.telecom:twin': {}, 'Patient.telecom:twin.use': { fixedCode: 'work' } }),
  ]);
  t.deepEqual(check(using('work'), 'p').errors, ['slice-ambiguous Patient.telecom[0]']);
});

test('a profile may constrain the parts of an extension that it uses', async (t) => {
  const check = await checkerFor(t, [
    profile('p', 'Patient', {
      'Patient.extension:animal': { type: [{ code: 'Extension', profile: [`${CORE}patient-animal`] }] },
      'Patient.extension:animal.extension:breed': { min: 1 },
    }),
  ]);
  const animal = (...urls) =>
    patient({
      extension: [
        {
          url: `${CORE}patient-animal`,
          extension: urls.map((url) => ({ url, valueCodeableConcept: { text: 'x' } })),
        },
      ],
    });
  t.deepEqual(
    [check(animal('species', 'breed'), 'p').valid, check(animal('species'), 'p').valid],
    [true, false],
  );
});
