import test from 'ava';
import { checkerFor, observation, patient } from '../../support/validation.js';

test('every fault is reported, with its path, line and column', async (t) => {
  const check = await checkerFor(t);
  const { errors, issues } = check({ resourceType: 'Observation', status: 'done', note: [{ id: 'n' }] });
  t.deepEqual(errors.toSorted(), [
    'binding-required Observation.status',
    'element-empty Observation.note[0]',
    'element-required Observation',
    'element-required Observation.note[0]',
  ]);
  t.like(
    issues.find(({ rule }) => rule === 'binding-required'),
    { line: 3, column: 2 },
  );
  t.regex(
    issues.find(({ rule }) => rule === 'binding-required').message,
    /Use one of: registered, preliminary, final/,
  );
});

test('a required primitive may hold an extension in place of its value, unless its binding is required', async (t) => {
  const check = await checkerFor(t);
  const absent = {
    extension: [{ url: 'http://hl7.org/fhir/StructureDefinition/data-absent-reason', valueCode: 'unknown' }],
  };
  t.deepEqual(check(observation({ note: [{ _text: absent }] })).errors, []);
  t.deepEqual(check(observation({ status: undefined, _status: absent })).errors, [
    'binding-required Observation.status',
  ]);
});

test('base invariants hold, and one that yields nothing is broken', async (t) => {
  const check = await checkerFor(t);
  const period = (start, end) => check(observation({ effectivePeriod: { start, end } })).errors;
  t.deepEqual(period('2024-01-01', '2024-01-02'), []);
  t.deepEqual(period('2024-01-02', '2024-01-01'), ['invariant Observation.effective.ofType(Period)']);
  t.deepEqual(period('2024-01-01', '2024-01-01T06:00:00Z'), [
    'invariant Observation.effective.ofType(Period)',
  ]);
});

test("a profile on a base element's type applies", async (t) => {
  const check = await checkerFor(t);
  t.false(check(observation({ referenceRange: [{ low: { value: 1, comparator: '<' } }] })).valid);
});

test('contained resources have ids, are referred to, and contain nothing', async (t) => {
  const check = await checkerFor(t);
  const organization = { resourceType: 'Organization', id: 'o', name: 'Test' };
  const errors = (...contained) =>
    check(patient({ contained, managingOrganization: { reference: '#o' } })).errors;
  t.deepEqual(errors(organization), []);
  t.deepEqual(errors(organization, organization), ['contained-id Patient.contained[1]']);
  t.deepEqual(errors(organization, { ...organization, id: 'p' }), [
    'contained-unreferenced Patient.contained[1]',
  ]);
  t.deepEqual(errors(organization, observation({ id: 'p', subject: { reference: '#' } })), []);
  t.deepEqual(errors({ ...organization, meta: { versionId: '1' } }), [
    'contained-content Patient.contained[0]',
  ]);
});

test('element ids are unique within a resource', async (t) => {
  const check = await checkerFor(t);
  const name = { id: 'a', text: 'Test' };
  t.deepEqual(check(patient({ name: [name, name] })).errors, ['element-id-repeated Patient.name[1]']);
});

test("an identifier's system is absolute, and a URI identifier is a URI", async (t) => {
  const check = await checkerFor(t);
  const identifier = [
    { system: 'local', value: '1' },
    { system: 'urn:ietf:rfc:3986', value: '1' },
  ];
  t.deepEqual(check(patient({ identifier })).errors, [
    'system-url Patient.identifier[0].system',
    'identifier-uri Patient.identifier[1]',
  ]);
});

test('a DiagnosticReport with no effective time gets a warning', async (t) => {
  for (const release of ['r4', 'r4b', 'r5']) {
    const check = await checkerFor(t, [], { release });
    const report = { resourceType: 'DiagnosticReport', status: 'final', code: { text: 'x' } };
    t.like(check(report), { valid: true, warnings: ['report-time-missing DiagnosticReport'] });
    t.deepEqual(check({ ...report, effectivePeriod: { start: '2026' } }).warnings, []);
  }
});
