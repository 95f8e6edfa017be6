import test from 'ava';
import { checkerFor } from '../../support/validation.js';

const parameter = (type, value) => ({
  resourceType: 'Parameters',
  parameter: [{ name: 'p', [`value${type}`]: value }],
});

const CASES = {
  Integer: [
    [0, -2147483648, 2147483647],
    [2147483648, 1.5],
  ],
  PositiveInt: [[1], [0, -1]],
  UnsignedInt: [[0], [-1]],
  Date: [
    ['2024', '2024-02', '2024-02-29'],
    ['2023-02-29', '1900-02-29', '2024-13', '24-01-01', '0000', '2024-01-01T00:00:00Z'],
  ],
  DateTime: [
    ['2024', '2024-01-31T23:59:60.123+14:00'],
    ['2024-01-01T10:00:00', '2024-01-01T10:00Z', '2024-04-31T10:00:00Z'],
  ],
  Instant: [['2024-01-01T10:00:00Z'], ['2024-01-01']],
  Time: [['23:59:59.5'], ['24:00:00', '10:00', '10:00:00Z']],
  Id: [['a-B.1'], ['a_b', 'a'.repeat(65)]],
  Code: [['a b'], [' a', 'a  b', 'a\tb']],
  String: [[' padded '], ['', 'a'.repeat(1024 * 1024 + 1)]],
  Uri: [
    ['relative/path', 'urn:oid:1.2.3'],
    ['a b', 'oid:1.2.3', 'urn:oid:1.02', 'urn:uuid:ABCDEF00-0000-4000-8000-000000000000'],
  ],
  Canonical: [['http://a.example/b|1'], ['ValueSet/b']],
  Uuid: [['urn:uuid:abcdef00-0000-4000-8000-000000000000'], ['abcdef00-0000-4000-8000-000000000000']],
  Base64Binary: [
    ['QQ==', 'QUJD\nREVG'],
    ['QQ', 'Q=Q=', '%%%'],
  ],
};

for (const [type, [good, bad]] of Object.entries(CASES)) {
  test(`${type} values are told apart`, async (t) => {
    const check = await checkerFor(t);
    for (const value of good) t.deepEqual(check(parameter(type, value)).errors, [], String(value));
    for (const value of bad) t.is(check(parameter(type, value)).errors.length, 1, String(value).slice(0, 80));
  });
}

test('R5 allows no white space in base64', async (t) => {
  const check = await checkerFor(t, [], { release: 'r5' });
  t.false(check(parameter('Base64Binary', 'QUJD\nREVG')).valid);
});

test('foreign characters in whole base64 are an error in an attachment and a warning elsewhere', async (t) => {
  const check = await checkerFor(t);
  t.deepEqual(check(parameter('Attachment', { contentType: 'text/plain', data: 'QU..JD' })).errors, [
    'base64 Parameters.parameter[0].value.ofType(Attachment).data',
  ]);
  t.deepEqual(check({ resourceType: 'Binary', contentType: 'text/plain', data: 'QU..JD' }).warnings, [
    'base64-stray Binary.data',
  ]);
});

test("an attachment's size and hash are those of its data", async (t) => {
  const check = await checkerFor(t);
  const attachment = {
    contentType: 'text/plain',
    data: 'YWJj',
    size: 3,
    hash: 'qZk+NkcGgWq6PiVxeFDCbJzQ2J0=',
  };
  const rules = (changes) =>
    check(parameter('Attachment', { ...attachment, ...changes })).issues.map(({ rule }) => rule);
  t.deepEqual(rules({}), []);
  t.deepEqual(rules({ size: 4 }), ['attachment-size']);
  t.deepEqual(rules({ data: 'YWJk' }), ['attachment-hash']);
});
