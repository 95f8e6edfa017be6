import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { runCli, scratchFolder, startCli } from '../../support/cli.js';
import { ask, begin, labReport, until } from '../../support/guarded.js';

async function serve(t, args, { cwd = scratchFolder(t), env } = {}) {
  const { child, ended } = startCli(['serve', '--port', '0', ...args], { cwd, env });
  t.teardown(() => (child.kill('SIGKILL'), ended));
  const failed = ended.then(({ stderr }) => Promise.reject(new Error(stderr)));
  const [line] = await Promise.race([once(child.stdout, 'data'), failed]);
  return { url: line.trim(), child, ended, cwd };
}

async function beginUpload(url) {
  const body = JSON.stringify(labReport());
  const { request, answer } = begin(`${url}/Mailbox`, { method: 'POST' });
  request.write(body.slice(0, 100));
  await until(async () => /bytes_in_flight 100$/m.test((await ask(`${url}/metrics`)).text));
  return { body, answer, finish: () => request.end(body.slice(100)) };
}

test('it prints its URL, logs JSON, and on SIGTERM finishes what is in flight', async (t) => {
  const { url, child, ended, cwd } = await serve(t, []);
  const silent = connect(new URL(url).port, '127.0.0.1').on('error', () => {});
  t.teardown(() => silent.destroy());
  const { body, answer, finish } = await beginUpload(url);
  child.kill('SIGTERM');
  await until(() =>
    ask(`${url}/health`, { agent: false }).then(
      () => false,
      () => true,
    ),
  );
  finish();
  const { status, id } = await answer;
  t.is(status, 204);

  const { code, stdout, stderr } = await ended;
  t.is(code, 0);
  t.regex(stdout, /^http:\/\/127\.0\.0\.1:\d+\n$/);
  const messages = stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).msg);
  t.deepEqual(messages, ['listening', 'stopping', 'request', 'stopped']);
  t.true(existsSync(join(cwd, 'storage')));

  const again = await serve(t, ['--read-only'], { cwd });
  t.is((await ask(`${again.url}/Document/${id}`)).text, body);
  t.is((await ask(`${again.url}/Mailbox`, { body })).status, 405);
});

test('a sender that never finishes does not keep it from stopping', async (t) => {
  const { url, child, ended } = await serve(t, ['--workers', '0', '--shutdown-timeout', '0.2']);
  const { answer } = await beginUpload(url);
  child.kill('SIGINT');
  await t.throwsAsync(answer);
  t.regex((await ended).stderr, /were cut off/);
});

test('settings come from the config file and variables too', async (t) => {
  const config = { rules: { 'document-id-reused': 'warning' }, logLevel: 'info', readOnly: true };
  const cwd = scratchFolder(t, { 'mailbox.json': JSON.stringify(config) });
  const env = { FHIR_MAILBOX_LOG_LEVEL: 'error', FHIR_MAILBOX_WORKERS: '0' };
  const { url, child, ended } = await serve(t, ['--config', 'mailbox.json', '--no-read-only'], { cwd, env });
  const body = labReport();
  t.is((await ask(`${url}/Mailbox`, { body })).status, 204);
  t.is((await ask(`${url}/Mailbox`, { body: { ...body, timestamp: '2026-01-01T00:00:00Z' } })).status, 204);
  child.kill('SIGTERM');
  t.like(await ended, { code: 0, stderr: '' });
});

test('a fault in the set-up is one line, and exit code 2', async (t) => {
  const taken = createServer().listen(0, '127.0.0.1');
  await once(taken, 'listening');
  t.teardown(() => taken.close());
  const cwd = scratchFolder(t, { 'mailbox.json': '{"prot": 1}', 'broken.json': '{' });
  for (const [args, expected] of [
    [['--port', String(taken.address().port)], /port is in use/],
    [['--config', 'mailbox.json'], /"prot" .* nearest is port/],
    [['--tls-cert', 'cert.pem'], /--tls-key/],
    [['--profiles', 'broken.json'], /broken\.json/],
    [['--rules', '{"no-such-rule":"off"}'], /no-such-rule/],
  ]) {
    const { code, stdout, stderr } = await runCli(['serve', '--port', '0', ...args], { cwd });
    t.deepEqual([code, stdout], [2, '']);
    t.regex(stderr, /^fhir-mailbox: .*\n$/);
    t.regex(stderr, expected);
  }
});

test('under a 512 MB heap a 40 MB PDF is ordinary, and each limit is named when it is passed', async (t) => {
  const { url, child } = await serve(t, [], { env: { NODE_OPTIONS: '--max-old-space-size=512' } });
  const post = (body) => ask(`${url}/Mailbox`, { body });
  const pdf = Buffer.concat([Buffer.from('%PDF-1.7\n'), randomBytes(40 * 2 ** 20)]);
  const document = labReport();
  const report = document.entry.find(({ resource }) => resource.resourceType === 'DiagnosticReport').resource;
  report.presentedForm = [{ contentType: 'application/pdf', data: pdf.toString('base64'), size: pdf.length }];
  const original = Buffer.from(JSON.stringify(document));
  const { status, id } = await post(original);
  t.is(status, 204);
  t.true((await ask(`${url}/Document/${id}`)).bytes.equals(original));
  t.true((await ask(`${url}/Document/${id}?_format=xml`)).text.includes(report.presentedForm[0].data));

  const bundle = (content) => `{"resourceType":"Bundle","type":"document",${content}}`;
  const hostile = [
    ['limit-body', Buffer.alloc(2 ** 26 + 1, '{')],
    ['limit-body', Buffer.concat(Array(1000).fill(gzipSync(Buffer.alloc(2 ** 20, ' '))))],
    ['limit-depth', bundle(`"meta":${'{"extension":['.repeat(1e6)}`)],
    ['limit-depth', `<Bundle xmlns="http://hl7.org/fhir"><meta>${'<extension>'.repeat(1e6)}`],
    ['limit-entries', bundle(`"entry":[${Array(300_000).fill('{"fullUrl":"a:b"}')}]`)],
    ['limit-elements', bundle(`"meta":{"profile":[${'"a",'.repeat(15e6)}"a"]}`)],
    ['limit-elements', `<Bundle xmlns="http://hl7.org/fhir"><meta>${'<tag/>'.repeat(1e7)}</meta></Bundle>`],
    ['xml-doctype', '<!DOCTYPE Bundle [<!ENTITY a "a">]><Bundle xmlns="http://hl7.org/fhir"/>'],
  ];
  for (const [rule, body] of hostile) {
    const answer = await post(body);
    t.true(answer.status >= 400 && answer.status < 500, `${rule}: ${answer.status}`);
    t.true(answer.text.includes(rule), `${rule}: ${answer.text.slice(0, 400)}`);
  }

  const together = await Promise.all(Array.from({ length: 8 }, () => post(original)));
  t.deepEqual(
    together.filter(({ status }) => status !== 204 && status !== 503),
    [],
  );
  t.true(together.some((answer) => answer.id === id));
  t.is((await post(labReport())).status, 204);
  t.is(child.exitCode, null);
});
