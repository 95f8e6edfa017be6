import test from 'ava';
import { checkerFor, coded, observation, patient, profile, urlOf } from '../../support/validation.js';

const ANIMALS = urlOf('animals');
const animals = {
  resourceType: 'CodeSystem',
  url: ANIMALS,
  content: 'complete',
  concept: [
    {
      code: 'mammal',
      concept: [
        { code: 'dog', display: 'Dog' },
        { code: 'cat', display: 'Cat' },
      ],
    },
    { code: 'dodo', property: [{ code: 'status', valueCode: 'retired' }] },
  ],
};
const valueSet = (name, more) => ({ resourceType: 'ValueSet', url: urlOf(`${name}-set`), ...more });
const bound = (name, strength = 'required') =>
  profile(name, 'Observation', {
    'Observation.code': { binding: { strength, valueSet: urlOf(`${name}-set`) } },
  });
const filtered = (op, value, property = 'concept') => ({
  compose: { include: [{ system: ANIMALS, filter: [{ property, op, value }] }] },
});

const SETS = {
  whole: [{ compose: { include: [{ system: ANIMALS }] } }, 'mammal dog cat dodo'],
  active: [{ compose: { inactive: false, include: [{ system: ANIMALS }] } }, 'mammal dog cat'],
  isA: [filtered('is-a', 'mammal'), 'mammal dog cat'],
  below: [filtered('descendent-of', 'mammal'), 'dog cat'],
  notA: [filtered('is-not-a', 'mammal'), 'dodo'],
  above: [filtered('generalizes', 'dog'), 'mammal dog'],
  regex: [filtered('regex', 'do.', 'code'), 'dog'],
  property: [filtered('=', 'retired', 'status'), 'dodo'],
  imported: [
    {
      compose: {
        include: [{ valueSet: [urlOf('isA-set')] }],
        exclude: [{ system: ANIMALS, concept: [{ code: 'cat' }] }],
      },
    },
    'mammal dog',
  ],
  expanded: [
    {
      expansion: {
        contains: [
          { system: ANIMALS, code: 'mammal', abstract: true, contains: [{ system: ANIMALS, code: 'cat' }] },
        ],
      },
    },
    'cat',
  ],
};

test('value sets from compose rules and expansions', async (t) => {
  const check = await checkerFor(t, [
    animals,
    ...Object.entries(SETS).flatMap(([name, [more]]) => [valueSet(name, more), bound(name)]),
  ]);
  for (const [name, [, expected]] of Object.entries(SETS)) {
    const members = ['mammal', 'dog', 'cat', 'dodo'].filter(
      (code) => check(observation({ code: coded(ANIMALS, code) }), name).valid,
    );
    t.is(members.join(' '), expected, name);
  }
});

test('binding strengths', async (t) => {
  const strengths = ['required', 'extensible', 'preferred'];
  const check = await checkerFor(t, [
    animals,
    ...strengths.flatMap((name) => [valueSet(name, SETS.below[0]), bound(name, name)]),
  ]);
  const [required, extensible, preferred] = strengths.map((name) =>
    check(observation({ code: coded(ANIMALS, 'dodo') }), name),
  );
  t.deepEqual(required.errors, ['binding-required Observation.code']);
  t.like(extensible, { valid: true, warnings: ['binding-extensible Observation.code'] });
  t.like(preferred, { valid: true, warnings: [] });
  t.false(check(observation(), 'required').valid, 'text alone does not meet a required binding');
});

test('a code exists in a system that is held, and its display is not that of another', async (t) => {
  const check = await checkerFor(t, [animals]);
  t.regex(
    check(observation({ code: coded(ANIMALS, 'dogg') })).issues[0].message,
    /has no code "dogg"\. The nearest is "dog"/,
  );
  t.deepEqual(
    check(observation({ code: { coding: [{ system: ANIMALS, code: 'dog', display: 'Cat' }] } })).warnings,
    ['code-display Observation.code.coding[0]'],
  );
  t.deepEqual(
    check(observation({ code: coded('http://hl7.org/fhir/ValueSet/observation-status', 'final') })).errors,
    ['code-system Observation.code.coding[0].system'],
  );
});

test('a code that a release published stays valid in it', async (t) => {
  const check = await checkerFor(t);
  t.true(
    check(
      observation({
        code: coded('http://terminology.hl7.org/CodeSystem/adverse-event-category', 'product-use-error'),
      }),
    ).valid,
  );
});

test('a system that is not held is reported once as not checked, and so is a value set', async (t) => {
  const snomed = 'http://snomed.info/sct';
  const check = await checkerFor(t, [
    valueSet('held', { compose: { include: [{ system: snomed }] } }),
    bound('held'),
    bound('absent'),
  ]);
  const resource = observation({ code: coded(snomed, '1'), method: coded(snomed, '2') });
  const { valid, issues } = check(resource, 'held');
  t.true(valid);
  t.is(issues.filter(({ rule }) => rule === 'code-not-checked').length, 1);
  t.like(check(resource, 'absent'), { valid: true, warnings: ['binding-not-checked Observation.code'] });
  t.false(check(observation({ code: coded('http://loinc.org', '1-8') }), 'held').valid);
});

test('UCUM, media types and languages go by their grammars', async (t) => {
  const check = await checkerFor(t);
  const unit = (code) =>
    check(observation({ valueQuantity: { value: 1, system: 'http://unitsofmeasure.org', code } }));
  t.like(unit('mg/(24.h)'), { valid: true, warnings: [] });
  t.like(unit('tbl'), { valid: true, warnings: ['unit-unknown Observation.value.ofType(Quantity)'] });
  t.false(unit('mg/ dL').valid);
  t.deepEqual(
    ['text/plain; charset=UTF-8', 'pdf'].map(
      (contentType) => check(patient({ photo: [{ contentType }] })).valid,
    ),
    [true, false],
  );
  t.deepEqual(
    ['zh-Hant-TW', 'en_US', 'english'].map((language) => check(patient({ language })).valid),
    [true, false, false],
  );
});
