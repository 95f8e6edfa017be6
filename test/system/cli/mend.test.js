import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { runCli, scratchFolder } from '../../support/cli.js';
import { convert } from '../../support/documents.js';
import { NAMING_HABITS, rename, reportWith, thyroidReport, urn } from '../../support/habits.js';

const text = (document) => JSON.stringify(document, null, 4);
const relative = rename(thyroidReport(), NAMING_HABITS['Type/id for a urn:uuid']);

test('mend writes the corrected document in its own format, lists each change, and changes nothing twice', async (t) => {
  for (const format of ['json', 'xml']) {
    const cwd = scratchFolder(t, { sent: convert(relative, 'r4', format) });
    const first = await runCli(['mend', 'sent', '-o', 'mended'], { cwd });
    t.like(first, { code: 0, stdout: '' });
    t.is(first.stderr.match(/^sent:\d+:\d+ mended \[reference-/gm).length, 6);
    t.regex(first.stderr, /sent: 6 changes, and the result is valid\n$/);
    const mended = readFileSync(join(cwd, 'mended'), 'utf8');
    t.is(mended[0], format === 'xml' ? '<' : '{');
    t.is(JSON.parse(convert(mended, 'r4', 'json')).entry[0].resource.subject.reference, urn(1));
    t.like(await runCli(['mend', '-'], { input: mended }), { code: 0, stdout: mended });
  }
});

test('a valid document comes out byte for byte', async (t) => {
  const input = `\ufeff${text(thyroidReport())}`;
  const { code, stdout, stderr } = await runCli(['mend', '-'], { input });
  t.deepEqual([code, stdout], [0, input]);
  t.regex(stderr, /unchanged, and the result is valid/);
});

test('what is left is listed, and the exit is 1', async (t) => {
  const input = text(
    reportWith(
      ({ document, patient }) => (
        delete document.timestamp,
        Object.assign(patient, { active: 'true', birthDate: '3/4/79' })
      ),
    ),
  );
  const { code, stdout, stderr } = await runCli(['mend', '-'], { input });
  t.is(code, 1);
  t.like(JSON.parse(stdout).entry[1].resource, { active: true, birthDate: '3/4/79' });
  t.regex(
    stderr,
    /mended \[json-kind\][^]*deviant \[document-timestamp\][^]*error \[value-format\][^]*1 change, and the result is not valid: 2 faults left/,
  );
});

test('nothing is written if something would be lost', async (t) => {
  const cwd = scratchFolder(t, {
    sent: text(reportWith(({ patient }) => Object.assign(patient, { active: 'true', ward: 4 }))),
    cut: '{"resourceType":',
  });
  for (const file of ['sent', 'cut']) {
    const { code, stderr } = await runCli(['mend', file, '-o', 'mended'], { cwd });
    t.deepEqual([code, existsSync(join(cwd, 'mended'))], [1, false]);
    t.regex(stderr, /Nothing is written/);
  }
  t.is((await runCli(['mend', 'absent'], { cwd })).code, 2);
});

test('validate gives a habit once, and takes it under tolerant intake or for a tolerant sender', async (t) => {
  const config = {
    senders: {
      lab: { intake: 'tolerant', rules: { invariant: { 'https://profiles.example/typo': 'off' } } },
    },
  };
  const cwd = scratchFolder(t, { 'sent.json': text(relative), 'config.json': text(config) });
  const validate = (...flags) => runCli(['validate', 'sent.json', ...flags], { cwd });
  const strict = await validate('--quiet');
  t.is(strict.code, 1);
  t.deepEqual(strict.stdout.match(/\[[a-z-]+\]/g), ['[reference-unresolved]']);
  t.regex(
    strict.stdout,
    /2 more with the same cause[^]*"Thyroid panel", "urn:uuid:[^]*: 4 issues[^]*--intake tolerant would take it, as mended[^]*7 errors/,
  );
  t.regex((await validate('--max-issues', '1')).stdout, /7 errors, 3 warnings/);

  const json = await validate('--intake', 'tolerant', '--format', 'json');
  t.like(JSON.parse(json.stdout), {
    valid: true,
    conformance: 'mended',
    issues: [{ severity: 'warning', treatment: 'mended' }],
  });
  const own = await validate('--config', 'config.json', '--sender', 'lab');
  t.is(own.code, 0);
  t.regex(own.stdout, /1 file: 1 mended/);
  t.regex(own.stderr, /profiles\.example\/typo, which is not loaded/);
  t.is((await validate('--sender', 'lab')).code, 2);
});

test('a fault in the config or key file is given with its line and cause', async (t) => {
  const cwd = scratchFolder(t, {
    'comma.json': '{\n  "port": 1,\n}',
    'keys.json': '{\n  "keys": [\n    // none yet\n  ]\n}',
    'key.json': text({ senders: { lab: { intak: 'tolerant' } } }),
    'rule.json': text({ senders: { lab: { rules: { 'entry-unreached': 'off' } } } }),
    'accept.json': text({ senders: { lab: { accept: 'urn:none' } } }),
  });
  const complaint = async (...args) => (await runCli(args, { cwd })).stderr;
  t.regex(
    await complaint('validate', '.', '--config', 'comma.json'),
    /comma\.json is not JSON: line 2, column 12: .*no comma after the last/,
  );
  t.regex(
    await complaint('key', 'list', '--keys', 'keys.json'),
    /keys\.json is not JSON: line 3, column 5: .*no comments/,
  );
  t.regex(await complaint('validate', '.', '--config', 'key.json'), /gives "lab" the key "intak"/);
  t.regex(
    await complaint('validate', '.', '--config', 'rule.json'),
    /sender "lab".*nearest is "entry-unreachable"/,
  );
  t.regex(
    await complaint('validate', '.', '--config', 'accept.json'),
    /sender "lab": "accept" names urn:none/,
  );
});
