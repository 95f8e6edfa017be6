import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { runCli, scratchFolder } from '../../support/cli.js';
import { FEED } from '../../support/signed.js';

const convert = (input, ...args) => runCli(['convert', '-', ...args], { input });
const OBSERVATION =
  '{"resourceType":"Observation","id":"a","text":{"status":"generated",' +
  '"div":"<div xmlns=\\"http://www.w3.org/1999/xhtml\\"><p class=\'a\'>x &amp;  é</p></div>"},' +
  '"status":"final","_status":{"id":"s"},"code":{"text":"two\\nlines"},"valueQuantity":{"value":1.50}}';

test('JSON comes back from XML as it was', async (t) => {
  const xml = await convert(OBSERVATION);
  t.like(xml, { code: 0, stderr: '' });
  t.true(xml.stdout.includes('<value value="1.50"/>'));
  t.is((await convert(xml.stdout, '--compact')).stdout, `${OBSERVATION}\n`);
});

test('a feed is DSTU1, and its comments are said to be left out', async (t) => {
  const { code, stdout, stderr } = await convert(FEED);
  t.is(code, 0);
  t.like(JSON.parse(stdout), { resourceType: 'Bundle', title: 'A feed' });
  t.regex(stderr, /comments/);
});

test('the name of --out chooses the format', async (t) => {
  const cwd = scratchFolder(t, { 'a.json': OBSERVATION });
  t.like(await runCli(['convert', 'a.json', '-o', 'b.json'], { cwd }), { code: 0, stdout: '' });
  t.deepEqual(JSON.parse(readFileSync(join(cwd, 'b.json'), 'utf8')), JSON.parse(OBSERVATION));
});

test('--format and --output are taken for --to and --out', async (t) => {
  const cwd = scratchFolder(t, { 'a.json': OBSERVATION });
  t.like(await runCli(['convert', 'a.json', '--format', 'json', '--output', 'b'], { cwd }), {
    code: 0,
    stdout: '',
  });
  t.deepEqual(JSON.parse(readFileSync(join(cwd, 'b'), 'utf8')), JSON.parse(OBSERVATION));
});

test('a resource of another release is read as that, unless --release says otherwise', async (t) => {
  const r5 = '{"resourceType":"ActorDefinition","status":"draft"}';
  t.regex((await convert(r5)).stdout, /<ActorDefinition/);
  t.like(await convert(r5, '--release', 'R4'), { code: 1, stdout: '' });
});

const LOSSES = {
  'an unknown element': [
    OBSERVATION.replace('"id":"a"', '"colour":"red"'),
    /:1:31 error \[element-unknown\]/,
  ],
  'a character that XML cannot hold': [OBSERVATION.replace('two', '\\u0001'), /Observation\.code\.text/],
  'broken narrative': [OBSERVATION.replace('</p>', ''), /Observation\.text\.div/],
  'a boolean that is none': [
    '<Patient xmlns="http://hl7.org/fhir"><active value="yes"/></Patient>',
    /Patient\.active/,
  ],
  'foreign Atom markup': [FEED.replace('<title>', '<rights>Ours</rights><title>'), /atom-foreign/],
};
for (const [what, [input, where]] of Object.entries(LOSSES)) {
  test(`${what} is refused, not dropped`, async (t) => {
    const out = join(scratchFolder(t), 'out');
    const { code, stderr } = await convert(input, '-o', out);
    t.is(code, 1);
    t.regex(stderr, where);
    t.false(existsSync(out));
  });
}
