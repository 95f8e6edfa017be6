import test from 'ava';
import {
  checkerFor,
  coded,
  codeSystem,
  observation,
  patient,
  profile,
  urlOf,
  valueSetOf,
} from '../support/validation.js';

const demanding = (type, expression) =>
  profile('rule', type, {
    [type]: { constraint: [{ key: 'r-1', severity: 'error', human: 'Holds', expression }] },
  });

test('resolve() of a canonical URL finds a loaded conformance resource', async (t) => {
  const element = [{ code: 'colour', target: [{ code: urlOf('colours'), equivalence: 'relatedto' }] }];
  const mapped = `'${urlOf('map')}'.resolve().group.element.where(code = %context.code.coding.code).target.code`;
  const check = await checkerFor(t, [
    { resourceType: 'ConceptMap', url: urlOf('map'), group: [{ element }] },
    valueSetOf('colours', { system: 'urn:x:y', concept: [{ code: 'red' }] }),
    demanding('Observation', `value.memberOf(${mapped})`),
  ]);
  const having = (code) =>
    check(
      observation({ code: coded('urn:x:y', 'colour'), valueCodeableConcept: coded('urn:x:y', code) }),
      'rule',
    );
  t.deepEqual([having('red').errors, having('loud').errors], [[], ['invariant Observation']]);
});

test('an invariant can read all of a definition that it names', async (t) => {
  const check = await checkerFor(t, [
    codeSystem('codes', [{ code: 'other', definition: 'Allowed' }]),
    demanding(
      'Patient',
      `'${urlOf('codes')}'.resolve().concept.where(code = %context.gender).definition = 'Allowed'`,
    ),
  ]);
  t.deepEqual(
    ['other', 'male'].map((gender) => check(patient({ gender }), 'rule').valid),
    [true, false],
  );
});

test('an invariant that resolves a definition which is not loaded is not checked', async (t) => {
  const check = await checkerFor(t, [demanding('Patient', `'${urlOf('map')}'.resolve().group.exists()`)]);
  t.like(check(patient(), 'rule'), { valid: true, warnings: ['invariant-not-checked Patient'] });
});

test('strings and names in double quotes are read', async (t) => {
  for (const [expression, family] of [
    ['name.family != "O\'Test"', "O'Test"],
    ['name."family" != "a \\"b\\""', 'a "b"'],
    ['name.family != \'"\' /* it\'s " */ and name.family != "x"', 'x'],
  ]) {
    const check = await checkerFor(t, [demanding('Patient', expression)]);
    t.deepEqual(check(patient({ name: [{ family }] }), 'rule').errors, ['invariant Patient'], expression);
    t.like(check(patient({ name: [{ family: 'Test' }] }), 'rule'), { valid: true, warnings: [] });
  }
});
