import test from 'ava';
import { createLog, describeFault } from '../../../../dist/http/server/log.js';
import { openActivity } from '../../../../dist/mailbox/activity/activity.js';
import { StoreError } from '../../../../dist/store/errors.js';
import { EVERY_SCOPE, guarded, labReport, until } from '../../../support/guarded.js';

const linesOf = (logged) =>
  logged
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

test('metrics count intake by outcome and profile, with latency, queue and store size', async (t) => {
  const { ask, send, tokens } = await guarded(t, { scopes: EVERY_SCOPE });
  const document = labReport();
  await send(tokens.lab, document);
  await send(tokens.lab, document);
  const { rule } = await send(tokens.lab, { ...labReport(), timestamp: 'noon' });
  await send();

  const { text, headers } = await ask('/metrics', { token: tokens.scraper });
  t.regex(headers['content-type'], /^text\/plain; version=0\.0\.4/);
  const lines = text.split('\n').map((line) => line.replace('fhir_mailbox_', ''));
  for (const line of [
    ...['stored', 'repeat', 'refused'].map((outcome) => `intake_total{outcome="${outcome}",release="r4"} 1`),
    'intake_profile_total{outcome="stored",profile="urn:fhir-mailbox:r4:lab-report"} 1',
    `refused_rule_total{rule="${rule}"} 1`,
    'requests_total{method="POST",route="/Mailbox",status="401"} 1',
    'request_duration_seconds_count{method="POST",route="/Mailbox"} 4',
    'queue_length 0',
    'store_documents 1',
  ]) {
    t.true(lines.includes(line), line);
  }
  t.regex(text, /^fhir_mailbox_store_bytes \d+$/m);
});

test('logs and metrics hold no patient data, query values or tokens', async (t) => {
  const { ask, send, tokens, store, logged } = await guarded(t, { scopes: EVERY_SCOPE });
  const token = tokens.admin;
  const claiming = labReport('SECRET-1');
  claiming.meta = { profile: ['https://profiles.example/SECRET'] };
  const { id } = await send(token, claiming);
  await send(token, { ...claiming, timestamp: 'SECRET', SECRET: 1 });
  await send(token, '{"resourceType": "SECRET" SECRET');
  await send('SECRET.SECRET.SECRET');
  for (const path of [
    '/r4/Patient?identifier=SECRET-1',
    '/Patient?SECRET=1',
    '/Patient/SECRET',
    '/SECRET',
    `/Bundle?access_token=${token}`,
  ]) {
    await ask(path, {
      token,
      headers: { 'X-Request-Id': 'SECRET', 'User-Agent': 'SECRET', cookie: 'a=SECRET' },
    });
  }
  store.original = () =>
    Promise.reject(new TypeError('SECRET\n    at SECRET', { cause: new Error('SECRET') }));
  t.is((await ask(`/Document/${id}`, { token })).status, 500);

  t.regex(logged(), /"type":"TypeError"/);
  t.notRegex(logged() + (await ask('/metrics', { token })).text, /SECRET|Sample|fmb_/);
});

test("a request's line has the id that its answer carries", async (t) => {
  const { send, tokens, logged } = await guarded(t, { scopes: EVERY_SCOPE });
  const { id, headers } = await send(tokens.lab);
  const line = linesOf(logged()).find(({ requestId }) => requestId === headers['x-request-id']);
  t.like(line, { level: 'info', method: 'POST', route: '/Mailbox', status: 204, who: 'lab', document: id });
  t.regex(line.time, /^\d{4}-.*Z$/);
});

test('refusals and counts reach the notes that the inbox reads', async (t) => {
  const { send, tokens, store } = await guarded(t, { scopes: EVERY_SCOPE });
  await send(tokens.lab);
  await send();
  const { rule } = await send(tokens.lab, { ...labReport(), timestamp: 'noon' });
  const activity = openActivity(store.keyValues, { refusalDays: 7, maxRefusals: 10, onFailure: t.fail });
  t.teardown(activity.close);
  const viewer = { name: 'reader', ownOnly: false };
  const total = async (kind) => (await activity.counts(viewer, 0)).reduce((sum, hour) => sum + hour[kind], 0);
  // The two are written one after the other, so either may be a batch behind.
  await until(async () => (await activity.refusals(viewer)).length > 0 && (await total('refused')) > 0);
  t.like(await activity.refusals(viewer), [{ sender: 'lab', status: 400, rules: [rule] }, undefined]);
  t.deepEqual([await total('accepted'), await total('refused')], [1, 1]);
});

test('with the store down the server is alive but not ready, and still has metrics', async (t) => {
  const { ask, store, logged } = await guarded(t);
  const statuses = () =>
    Promise.all(['', '/ready', '/live'].map(async (probe) => (await ask(`/health${probe}`)).status));
  t.deepEqual(await statuses(), [200, 200, 200]);
  store.ping = store.size = () => Promise.reject(new StoreError('unavailable', 'No space at /srv/mail.'));
  t.deepEqual(await statuses(), [503, 503, 200]);
  t.notRegex((await ask('/health')).text, /srv/);
  t.regex(logged(), /No space/);
  t.regex((await ask('/metrics')).text, /^fhir_mailbox_store_up 0$/m);
});

test('behind a proxy, URLs follow --base-url, whether or not the proxy cuts its path', async (t) => {
  const baseUrl = 'https://mailbox.example/fhir';
  const { ask, tokens } = await guarded(t, { scopes: EVERY_SCOPE, baseUrl });
  for (const path of ['/Mailbox', '/fhir/Mailbox']) {
    const { headers } = await ask(path, {
      token: tokens.lab,
      body: labReport(),
      headers: { host: 'inner:1' },
    });
    t.true(headers.location.startsWith(`${baseUrl}/`), headers.location);
  }
  const { json } = await ask('/r4/Bundle?_count=1', { token: tokens.lab });
  t.true(
    [...json.link.map(({ url }) => url), json.entry[0].fullUrl].every((url) =>
      url.startsWith(`${baseUrl}/r4/`),
    ),
  );
});

test("a proxy's headers count only with --trust-proxy", async (t) => {
  const headers = {
    'X-Forwarded-For': '192.0.2.1, 192.0.2.2',
    'X-Request-Id': 'edge-7',
    'X-Forwarded-Host': 'other.example',
  };
  for (const trustProxy of [true, false]) {
    const { ask, records, url } = await guarded(t, { trustProxy });
    t.true((await ask('/Mailbox', { body: labReport(), headers })).headers.location.startsWith(url));
    const [{ address, requestId }] = await records();
    t.deepEqual([address, requestId === 'edge-7'], [trustProxy ? '192.0.2.2' : '127.0.0.1', trustProxy]);
  }
});

test('lines that nobody reads are dropped, and counted', (t) => {
  const written = [];
  const output = { writableLength: 1e7, write: (lines) => written.push(...linesOf(lines)) };
  const log = createLog('info', output);
  log.debug('below the level');
  log.info('lost');
  log.flush();
  output.writableLength = 0;
  log.info('kept');
  log.flush();
  log.flush();
  t.like(written, [{ msg: 'kept' }, { level: 'warn', dropped: 1 }, undefined]);
});

test('a fault keeps its place in the code', (t) => {
  for (const error of [new RangeError('about Ben'), new RangeError()]) {
    t.regex(describeFault(error).stack[0], /observe\.test\.js:\d+/);
  }
});
