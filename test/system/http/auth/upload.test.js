import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { createRateLimit } from '../../../../dist/http/auth/rate-limit.js';
import { begin, EVERY_SCOPE, guarded, labReport, until } from '../../../support/guarded.js';

const padded = (length) => JSON.stringify(labReport()).padEnd(length);

const beginPost = (url, length, options) =>
  begin(`${url}/Mailbox`, {
    method: 'POST',
    agent: false,
    ...options,
    headers: { 'Content-Length': length, ...options?.headers },
  });

const bytesInFlight = async ({ ask }) =>
  Number(/bytes_in_flight (\d+)$/m.exec((await ask('/metrics')).text)[1]);

test('a body at the limit is taken, and one byte more is refused: declared, chunked or packed', async (t) => {
  const { ask, send } = await guarded(t, { maxBodyBytes: 2_000_000 });
  const ways = [
    (body) => send(undefined, body),
    (body) => ask('/Mailbox', { body, headers: { 'Transfer-Encoding': 'chunked' } }),
    (body) => send(undefined, gzipSync(body)),
  ];
  for (const post of ways) {
    const body = padded(2_000_000);
    const { id } = await post(body);
    t.true((await ask(`/Document/${id}`)).text === body);
    const refusal = await post(padded(2_000_001));
    t.like(refusal, { status: 413, rule: 'limit-body' });
    t.regex(refusal.text, /2000000 bytes/);
  }
});

test('a body that will be refused is not waited for, nor asked for', async (t) => {
  const { url, tokens } = await guarded(t, { scopes: EVERY_SCOPE });
  for (const [token, length, status] of [
    [tokens.lab, 2 ** 30, 413],
    [undefined, 100, 401],
  ]) {
    const { request, answer } = beginPost(url, length, { token, headers: { Expect: '100-continue' } });
    request.on('continue', () => t.fail('the body was asked for'));
    t.is((await answer).status, status);
  }
  const { request, answer } = beginPost(url, 20_000, {
    token: tokens.lab,
    headers: { Expect: '100-continue' },
  });
  await once(request, 'continue');
  request.end(padded(20_000));
  t.is((await answer).status, 204);
});

test('a sender that pauses, in its body or its headers, gets 408', async (t) => {
  const { url } = await guarded(t, { idleTimeout: 1 });
  const { request, answer } = beginPost(url, 1000);
  request.write('{');
  const socket = connect(new URL(url).port, '127.0.0.1');
  socket.write('POST /Mailbox HTTP/1.1\r\nHost: localhost\r\n');
  t.regex(await text(socket), /^HTTP\/1.1 408 .*"OperationOutcome".*idleTimeout/s);
  t.like(await answer, { status: 408, rule: 'limit-slow-sender' });
});

test('a sender that never pauses but never ends gets 408', async (t) => {
  const { url } = await guarded(t, { uploadTimeout: 0.3 });
  const { request, answer } = beginPost(url, 1_000_000);
  const drip = setInterval(() => request.write(' '), 20);
  t.teardown(() => clearInterval(drip));
  t.regex((await answer).text, /uploadTimeout/);
});

test('past the bytes in flight a sender is told to come back, until the other has gone', async (t) => {
  const server = await guarded(t, { maxBytesInFlight: 100_000 });
  const { request, answer } = beginPost(server.url, 5_000_000);
  answer.catch(() => {});
  request.write(' ');
  await until(async () => (await bytesInFlight(server)) === 1);
  t.is((await server.send()).status, 204, 'what is only promised does not count');

  request.write(' '.repeat(94_999));
  await until(async () => (await bytesInFlight(server)) === 95_000);
  for (const body of [padded(20_000), gzipSync(padded(20_000))]) {
    t.like(await server.send(undefined, body), {
      status: 503,
      rule: 'limit-bytes-in-flight',
      headers: { 'retry-after': '2' },
    });
  }
  t.is((await server.ask('/r4/Bundle')).json.total, 1);

  request.destroy();
  await until(async () => (await bytesInFlight(server)) === 0);
  t.is((await server.send(undefined, padded(200_000))).status, 204, 'a body that is alone always fits');
});

test('the rate is for each sender', async (t) => {
  const { send, ask, tokens, records } = await guarded(t, {
    scopes: EVERY_SCOPE,
    rateLimit: 0.001,
    rateBurst: 2,
  });
  t.deepEqual([(await send(tokens.lab)).status, (await send(tokens.lab)).status], [204, 204]);
  const refusal = await send(tokens.lab);
  t.like(refusal, { status: 429, rule: 'limit-rate' });
  t.true(Number(refusal.headers['retry-after']) > 500);
  t.like((await records()).at(-1), { action: 'denied', who: 'lab', status: 429 });
  t.is((await send(tokens.clinic)).status, 204);
  t.is((await ask('/health', { token: tokens.lab })).status, 200);
});

test('a bucket fills at the rate, and no further than the burst', (t) => {
  let time = 0;
  const limit = createRateLimit(10, 2, () => time);
  const passes = () =>
    [1, 2, 3, 4].filter(() => {
      try {
        limit('lab');
        return true;
      } catch {
        return false;
      }
    }).length;
  t.is(passes(), 2);
  time += 100;
  t.is(passes(), 1);
  time += 60_000;
  t.is(passes(), 2);
});

test('the limits on nesting, entries, elements, issues and page size can be set', async (t) => {
  for (const settings of [{ maxDepth: 4 }, { maxEntries: 3 }, { maxElements: 20 }]) {
    const { status, rule, text } = await (await guarded(t, settings)).send();
    t.true(status >= 400 && status < 500);
    t.regex(rule, /^limit-/);
    t.regex(text, new RegExp(`\\b${Object.values(settings)[0]}\\b`));
  }
  const { ask, send } = await guarded(t, { maxPageSize: 2, maxIssues: 2 });
  for (let count = 0; count < 3; count++) await send();
  for (const type of ['Bundle', 'AuditEvent'])
    t.is((await ask(`/r4/${type}?_count=50`)).json.entry.length, 2);
  t.is((await send(undefined, { ...labReport(), a: 1, b: 1, c: 1, d: 1, e: 1 })).json.issue.length, 3);
});

test('a target that is no URL is an unknown path', async (t) => {
  const { ask } = await guarded(t);
  for (const path of ['http://[', 'http://a%:b/', '//a@[b#', '*'])
    t.is((await ask('/', { path })).status, 404, path);
});

test('pipelined requests on a lost connection do not hold up closing', async (t) => {
  const { url, close, store } = await guarded(t, { shutdownTimeout: 20 });
  const socket = connect(new URL(url).port, '127.0.0.1');
  const asked = new Promise((resolve) => (store.ping = () => new Promise((answer) => resolve(answer))));
  socket.write('GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n'.repeat(3));
  const answer = await asked;
  socket.resetAndDestroy();
  await once(socket, 'close');
  answer();
  t.true(await close());
});

test('what is not HTTP gets an OperationOutcome too', async (t) => {
  const { url, ask } = await guarded(t, { scopes: EVERY_SCOPE });
  t.regex(
    await text(connect(new URL(url).port, '127.0.0.1').end('hello\r\n\r\n')),
    /^HTTP\/1.1 400 .*OperationOutcome/s,
  );
  t.like(await ask(`/Bundle?_id=${'a'.repeat(20_000)}`), { status: 431, rule: 'request-header' });
  t.like(await ask('/metadata', { headers: { host: 'a"><b' } }), { status: 400, rule: 'request-header' });
});
