import test from 'ava';
import { checkerFor, observation, patient, profile, urlOf } from '../support/validation.js';

test('a rule can be raised, lowered or silenced', async (t) => {
  const rules = { 'extension-unknown': 'error', 'system-url': 'warning', 'narrative-missing': 'off' };
  const check = await checkerFor(t, [], { rules });
  const { issues } = check(
    patient({ extension: [{ url: urlOf('x'), valueBoolean: true }], identifier: [{ system: 'local' }] }),
  );
  t.deepEqual(
    issues.map(({ severity, rule }) => `${severity} ${rule}`),
    ['error extension-unknown', 'warning system-url'],
  );
});

test('a level can be set for one profile, or for one invariant', async (t) => {
  const needsGender = (name) => profile(name, 'Patient', { 'Patient.gender': { min: 1 } });
  const rules = {
    'profile-cardinality': { [urlOf('a')]: 'warning' },
    'system-url': { [urlOf('a')]: 'off' },
    'invariant:per-1': 'off',
  };
  const check = await checkerFor(t, ['a', 'b'].map(needsGender), { rules });
  const resource = patient({ identifier: [{ system: 'local' }] });
  t.like(check(resource, 'a'), { valid: true, warnings: ['profile-cardinality Patient'] });
  t.is(check(resource, 'b').errors.length, 2);
  t.true(check(observation({ effectivePeriod: { start: '2021', end: '2020' } })).valid);
  t.false(check(observation({ valueString: 'x', dataAbsentReason: { text: 'x' } })).valid);
});

test('an unknown rule, and one that guards the record, cannot be set', async (t) => {
  await t.throwsAsync(checkerFor(t, [], { rules: { 'entry-unreachble': 'off' } }), {
    message: /nearest is "entry-unreachable"/,
  });
  await t.throwsAsync(checkerFor(t, [], { rules: { 'document-composition': 'off' } }), {
    message: /cannot be changed/,
  });
});

test('issues are capped, errors first, and the cap is stated', async (t) => {
  const check = await checkerFor(t, [], { maxIssues: 3 });
  const name = Array.from({ length: 10 }, () => ({ text: ' ' }));
  const { valid, issues } = check(patient({ name, gender: 'none' }));
  t.false(valid);
  t.deepEqual(
    issues.map(({ rule }) => rule),
    ['binding-required', 'value-blank', 'value-blank', 'issues-capped'],
  );
  t.regex(issues.at(-1).message, /9 more/);
});
