import test from 'ava';
import { checkerFor, observation, patient, uuid } from '../support/validation.js';

const results = (url, resource, mode, more) => ({
  resourceType: 'Bundle',
  type: 'searchset',
  link: [{ relation: 'self', url }],
  entry: [{ fullUrl: uuid(0), resource, search: mode && { mode }, ...more }],
});
const FAULT = ['search-result Bundle.entry[0].resource'];

test('a match has a type that the path or _type names', async (t) => {
  const check = await checkerFor(t);
  for (const url of ['http://h/Patient?name=x', 'http://h?_type=Group,Patient']) {
    t.deepEqual(check(results(url, patient({ id: 'p' }), 'match')).errors, []);
    t.deepEqual(check(results(url, observation({ id: 'o' }), 'match')).errors, FAULT);
    t.deepEqual(check(results(url, observation({ id: 'o' }), 'include')).errors, []);
  }
});

test('a missing id is an error only in an entry with a mode', async (t) => {
  const check = await checkerFor(t);
  t.deepEqual(check(results('http://h/Patient', patient(), 'match')).errors, FAULT);
  t.like(check(results('http://h/Patient', patient())), { valid: true, warnings: FAULT });
});

test('an outcome is an OperationOutcome, with a fullUrl like any entry', async (t) => {
  const check = await checkerFor(t);
  const outcome = { resourceType: 'OperationOutcome', issue: [{ severity: 'warning', code: 'processing' }] };
  t.deepEqual(check(results('http://h/Patient', outcome, 'outcome')).errors, []);
  t.regex(
    check(results('http://h/Patient', observation(), 'outcome')).issues[0].message,
    /not an Observation/,
  );
  t.deepEqual(check(results('http://h/Patient', outcome, 'outcome', { fullUrl: undefined })).errors, [
    'entry-url-missing Bundle.entry[0]',
  ]);
});
