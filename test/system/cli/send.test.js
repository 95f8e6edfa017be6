import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { getRelease } from '../../../dist/fhir/releases/releases.js';
import { makeHolder, x509 } from '../../support/certificates.js';
import { runCli, scratchFolder } from '../../support/cli.js';

/** A server that answers as `answer` says, and keeps what it was sent. */
async function scripted(t, answer, tls) {
  const requests = [];
  const handle = async (request, response) => {
    const { url, headers, socket } = request;
    requests.push({
      url,
      headers,
      peer: socket.getPeerCertificate?.(),
      body: await buffer(request),
      at: Date.now(),
    });
    answer(response, requests.length, requests.at(-1));
  };
  const server = tls ? createTlsServer(tls, handle) : createServer(handle);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return { url: `http${tls ? 's' : ''}://127.0.0.1:${server.address().port}`, requests, server };
}

const accept = (response) => response.writeHead(204, { location: 'http://mailbox.example/Document/1' }).end();
const send = (url, ...args) => runCli(['send', '-', '--to', url, ...args], { input: '{\n  "id": "a b"\n}' });

test('--to takes a base or a Mailbox address', async (t) => {
  const { url, requests } = await scripted(t, accept);
  for (const path of ['', '/r4/', '/r4/Mailbox', '/r5/Bundle']) t.is((await send(url + path)).code, 0);
  t.deepEqual(
    requests.map((request) => request.url),
    ['/Mailbox', '/r4/Mailbox', '/r4/Mailbox', '/r5/Mailbox'],
  );
  const { code, stderr } = await send(url.replace('//', '//user:secret@'));
  t.is(code, 2);
  t.notRegex(stderr, /secret/);
});

test('the files of a folder go at once, byte for byte', async (t) => {
  const files = {
    'a.json': Buffer.from('\ufeff{}'),
    'deep/b.xml': Buffer.from('<a/>'),
    'c.json.gz': gzipSync('{}'),
  };
  const waiting = [];
  const { url, requests } = await scripted(
    t,
    (response) => waiting.push(response) === 3 && waiting.forEach(accept),
  );
  const folder = scratchFolder(t, { ...files, 'notes.txt': 'no' });
  const { code, stdout, stderr } = await runCli(['send', folder, '--to', url]);
  t.is(code, 0);
  t.regex(stdout, /^3 files for .*: 3 accepted$/m);
  t.regex(stderr, /Passing over 1 file/);
  const headersOf = (name) => requests.find(({ body }) => body.equals(files[name])).headers;
  t.is(headersOf('a.json')['content-type'], 'application/fhir+json');
  t.is(headersOf('deep/b.xml')['content-type'], 'application/fhir+xml');
  t.is(headersOf('c.json.gz')['content-encoding'], 'gzip');
});

test('the token comes from a flag, a file or the variable', async (t) => {
  const { url, requests } = await scripted(t, accept);
  const cwd = scratchFolder(t, { 'a.json': '{}', token: Buffer.from('\ufefffile\r\n', 'utf16le') });
  for (const flags of [['--token', 'flag'], ['--token-file', 'token'], []]) {
    await runCli(['send', 'a.json', '--to', url, ...flags], { cwd, env: { FHIR_MAILBOX_TOKEN: 'variable' } });
  }
  t.deepEqual(
    requests.map(({ headers }) => headers.authorization),
    ['Bearer flag', 'Bearer file', 'Bearer variable'],
  );
});

test('a 429, a broken connection and a 5xx are tried again, no sooner than asked', async (t) => {
  const steps = [
    (response) => response.writeHead(429, { 'retry-after': '2' }).end(),
    (response) => response.destroy(),
    (response) => response.writeHead(503).end(),
    accept,
  ];
  const { url, requests } = await scripted(t, (response, count) => steps[count - 1](response));
  t.is((await send(url)).code, 0);
  t.is(requests.length, 4);
  t.true(requests[1].at - requests[0].at >= 1900);
});

test('a mailbox that stays down, or silent, is given up', async (t) => {
  const down = await scripted(t, (response) => response.writeHead(500).end());
  const { code, stdout } = await send(down.url, '--retries', '1');
  t.is(code, 2);
  t.regex(stdout, /not delivered \(HTTP 500\)/);
  t.is(down.requests.length, 2);
  const silent = await scripted(t, () => {});
  t.regex((await send(silent.url, '--retries', '0', '--timeout', '1')).stdout, /no answer in 1 s/);
});

test('when nothing listens, the later files do not each wait', async (t) => {
  const { url, server } = await scripted(t, (response) => {
    server.close();
    response.writeHead(503, { connection: 'close' }).end();
  });
  const folder = scratchFolder(t, { 'a.json': '{}', 'b.json': '{}', 'c.json': '{}' });
  const { code, stdout } = await runCli([
    'send',
    folder,
    '--to',
    url,
    '--retries',
    '0',
    '--concurrency',
    '1',
  ]);
  t.is(code, 2);
  t.regex(stdout, /c\.json: not delivered: not tried/);
});

test('a refusal is printed as validate prints it, as text, and is not tried again', async (t) => {
  const issue = { severity: 'error', rule: 'a-rule', code: 'value', path: 'Bundle.id', line: 2, column: 3 };
  const body = JSON.stringify(
    getRelease('r4').operationOutcome([{ ...issue, message: 'No \u001b[2Jspaces.' }]),
  );
  const { url, requests } = await scripted(t, (response) => response.writeHead(422).end(body));
  const { code, stdout } = await send(url);
  t.is(code, 1);
  t.is(requests.length, 1);
  t.deepEqual(stdout.split('\n').slice(0, 5), [
    '-:2:3 error [a-rule] Bundle.id',
    '  No \\u001b[2Jspaces.',
    '  2 | "id": "a b"',
    '    | ^',
    '-: refused (HTTP 422)',
  ]);
});

test('a redirect is not followed, and a web page is no receipt', async (t) => {
  const moved = await scripted(t, (response) => response.writeHead(307, { location: '/elsewhere' }).end());
  t.like(JSON.parse((await send(moved.url, '--format', 'json')).stdout), {
    outcome: 'undelivered',
    status: 307,
  });
  t.is(moved.requests.length, 1);
  const page = await scripted(t, (response) => response.end('<!doctype html><title>Sign in</title>'));
  t.is((await send(page.url)).code, 2);
});

test("TLS takes the sender's authorities and certificate", async (t) => {
  const root = await makeHolder('CN=Test Root', { ca: true });
  const extensions = [new x509.SubjectAlternativeNameExtension([{ type: 'ip', value: '127.0.0.1' }])];
  const host = await makeHolder('CN=Test Mailbox', { issuer: root, extensions });
  const lab = await makeHolder('CN=Test Lab', { issuer: root });
  const tls = { key: host.keyPem, cert: host.pem, ca: root.pem, requestCert: true };
  const { url, requests } = await scripted(t, accept, tls);
  const cwd = scratchFolder(t, { 'a.json': '{}', 'root.pem': root.pem, 'lab.pem': lab.pem + lab.keyPem });
  const args = ['send', 'a.json', '--to', url, '--cert', 'lab.pem'];
  t.like(await runCli(args, { cwd }), { code: 2, stderr: '' });
  t.is((await runCli([...args, '--ca', 'root.pem'], { cwd })).code, 0);
  t.deepEqual(
    requests.map(({ peer }) => peer.subject.CN),
    ['Test Lab'],
  );
});
