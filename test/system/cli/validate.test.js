import { once } from 'node:events';
import { createServer } from 'node:http';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { runCli, scratchFolder } from '../../support/cli.js';
import { FEED, note } from '../../support/signed.js';

const GOOD = '{"resourceType":"Patient","active":true}';
const BAD = '{\n  "resourceType": "Patient",\n  "birthDate": "yesterday"\n}';
const PROFILE = {
  resourceType: 'StructureDefinition',
  url: 'urn:example:named-patient',
  name: 'NamedPatient',
  status: 'draft',
  kind: 'resource',
  abstract: false,
  type: 'Patient',
  baseDefinition: 'http://hl7.org/fhir/StructureDefinition/Patient',
  derivation: 'constraint',
  differential: { element: [{ id: 'Patient.name', path: 'Patient.name', min: 1 }] },
};

const validate = (t, files, args, env) =>
  runCli(['validate', ...args], { cwd: scratchFolder(t, files), env });
const linesOf = ({ stdout }) =>
  stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

test('an issue is shown with its place and its source line, and then a summary', async (t) => {
  const { code, stdout } = await validate(t, { 'bad.json': BAD, 'good.json': GOOD }, ['.', '--quiet']);
  t.is(code, 1);
  const lines = stdout.split('\n');
  t.regex(lines[0], /^bad\.json:3:\d+ error \[[a-z-]+\] Patient\.birthDate$/);
  t.is(lines[2], '  3 | "birthDate": "yesterday"');
  t.regex(stdout, /\n2 files: 1 valid, 1 invalid \(1 error, \d+ warnings?\)\n$/);
  t.notRegex(stdout, /good\.json/);
});

test('--format json prints one line a file, with the release and the profiles', async (t) => {
  const files = {
    'a/note.json.gz': gzipSync(JSON.stringify(note())),
    'b/feed.xml': FEED,
    '.hidden/x.json': BAD,
  };
  const result = await validate(t, files, ['.', '--format', 'json']);
  t.is(result.code, 0);
  t.deepEqual(Object.keys(linesOf(result)[0]), ['file', 'valid', 'release', 'profiles', 'issues']);
  t.like(linesOf(result), [
    { file: 'a/note.json.gz', valid: true, release: 'r4', profiles: ['urn:fhir-mailbox:r4:document'] },
    { file: 'b/feed.xml', valid: true, release: 'dstu1', profiles: ['urn:fhir-mailbox:dstu1:document'] },
  ]);
});

test('what cannot be checked is exit 2, and does not stop the other files', async (t) => {
  const files = { 'bad.json': BAD, 'empty/notes.txt': '' };
  const missing = await validate(t, files, ['missing.json', 'bad.json']);
  t.like(missing, { code: 2, stderr: 'fhir-mailbox: Cannot read missing.json: there is no such file.\n' });
  t.regex(missing.stdout, /1 invalid, 1 not checked/);
  for (const args of [
    ['empty'],
    ['bad.json', '--profile', 'urn:example:none'],
    ['bad.json', '--release', 'r9'],
  ]) {
    const { code, stdout, stderr } = await validate(t, files, args);
    t.deepEqual([code, stdout], [2, '']);
    t.regex(stderr, /^fhir-mailbox: .*\n$/);
  }
});

test('--release says what the files and the profiles are', async (t) => {
  const files = { 'good.json': GOOD, 'profile.json': JSON.stringify({ ...PROFILE, fhirVersion: '4.0.1' }) };
  const args = ['good.json', '--profiles', 'profile.json', '--profile', PROFILE.url, '--format', 'json'];
  const [{ valid, release, issues }] = linesOf(await validate(t, files, [...args, '--release', 'r5']));
  t.deepEqual([valid, release], [false, 'r5']);
  t.regex(issues[0].message, /name/);
});

test('profiles and rules come from variables and the config file', async (t) => {
  const claiming = JSON.stringify({ resourceType: 'Patient', meta: { profile: [PROFILE.url] } });
  const files = { 'a.json': claiming, 'profile.json': JSON.stringify(PROFILE) };
  const env = { FHIR_MAILBOX_PROFILES: 'profile.json' };
  t.is((await validate(t, files, ['a.json'])).code, 0);
  const [{ valid, issues }] = linesOf(await validate(t, files, ['a.json', '--format', 'json'], env));
  t.false(valid);
  const config = JSON.stringify({ port: 1234, rules: { [issues[0].rule]: 'warning' } });
  t.is((await validate(t, { ...files, config }, ['a.json', '--config', 'config'], env)).code, 0);
});

test('an outage of the terminology server is no verdict', async (t) => {
  const server = createServer((_, response) => response.writeHead(500).end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
  const code = { coding: [{ system: 'http://loinc.org', code: '29463-7' }] };
  const files = { 'a.json': JSON.stringify({ resourceType: 'Observation', status: 'final', code }) };
  const url = `http://127.0.0.1:${server.address().port}`;
  t.like(await validate(t, files, ['a.json', '--terminology-server', url]), { code: 2, stdout: '' });
});

test('no escape sequence in a file or its name reaches the terminal; ours do only when asked for', async (t) => {
  const files = {
    'a\u001b[2J.json': '{"resourceType":"Patient","\u009b2J\\u001b[2J\u202e":1,"x":"\u001b[2J"}',
  };
  for (const format of ['text', 'json']) {
    const { code, stdout } = await validate(t, files, ['.', '--format', format], { CI: 'true' });
    t.is(code, 1);
    t.notRegex(stdout.replaceAll('\n', ''), /[\p{Cc}\u202e]/u);
  }
  const { stdout } = await validate(t, files, ['.'], { FORCE_COLOR: '1' });
  t.true(stdout.includes('\u001b[31merror'));
  t.false(stdout.includes('\u001b[2J'));
});
