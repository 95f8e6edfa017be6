import test from 'ava';
import { createValidator } from '../../dist/index.js';
import { checkerFor, coded, observation, profile } from '../support/validation.js';

test('an option of the wrong kind is named', async (t) => {
  await t.throwsAsync(createValidator({ profiles: 'guide.tgz' }), {
    name: 'SetupError',
    message: /"profiles"/,
  });
  await t.throwsAsync(createValidator({ maxIssues: 0 }), { name: 'SetupError', message: /"maxIssues"/ });
  await t.throwsAsync(createValidator({ rules: { invariant: null } }), {
    name: 'SetupError',
    message: /"invariant"/,
  });
});

test('a limit with a malformed unit is not checked', async (t) => {
  const system = 'http://unitsofmeasure.org';
  const limit = { maxValueQuantity: { value: 1, system, code: true } };
  const check = await checkerFor(t, [profile('p', 'Observation', { 'Observation.value[x]': limit })]);
  t.regex(
    check(observation({ valueQuantity: { value: 2, system, code: 'g' } }), 'p').warnings[0],
    /^profile-not-checked/,
  );
});

test('a more specific code of a vital sign needs the general one beside it', async (t) => {
  const check = await checkerFor(t);
  const { issues } = check(observation({ code: coded('http://loinc.org', '8331-1') }));
  t.true(issues.some(({ severity, message }) => severity === 'error' && message.includes('8310-5')));
});
