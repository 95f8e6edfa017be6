import test from 'ava';
import { EVERY_SCOPE, guarded, labReport } from '../../../support/guarded.js';

test('with no credentials, the server does not listen beyond loopback', async (t) => {
  for (const host of ['0.0.0.0', '::', '127.0.0.1.example']) {
    await t.throwsAsync(guarded(t, { host }), { name: 'SetupError', message: /--keys.*--allow-anonymous/ });
  }
});

test('with no credentials, a foreign Host is refused on every route', async (t) => {
  const { ask, records } = await guarded(t, { allowedHost: 'Mailbox.internal' });
  for (const host of ['localhost:9', 'LOCALHOST', '[::1]:80', '127.0.0.1', 'mailbox.internal:8080']) {
    t.is((await ask('/Bundle', { headers: { host } })).status, 200, host);
  }
  const hosts = [
    'rebound.example',
    'localhost.rebound.example',
    '127.0.0.1.rebound.example',
    '192.0.2.1',
    'a@localhost',
  ];
  for (const host of hosts) {
    for (const path of ['/Bundle', '/metadata', '/health']) {
      t.like(await ask(path, { headers: { host } }), { status: 403, rule: 'request-foreign' }, host);
    }
  }
  t.is((await records()).filter(({ action }) => action === 'denied').length, hosts.length * 3);
});

test('--allow-anonymous adds addresses, but still no foreign name or page', async (t) => {
  const { ask } = await guarded(t, { allowAnonymous: true });
  t.is((await ask('/Bundle', { headers: { host: '192.0.2.1:8080' } })).status, 200);
  t.is((await ask('/Bundle', { headers: { host: 'rebound.example' } })).status, 403);
  t.is((await ask('/Bundle', { headers: { origin: 'https://other.example' } })).status, 403);
});

test("with no credentials, another site's page can neither post nor read, though a link may be followed", async (t) => {
  const { ask, url } = await guarded(t);
  const post = async (headers) => (await ask('/Mailbox', { body: labReport(), headers })).status;
  for (const origin of ['https://other.example', 'http://localhost:3000', 'null'])
    t.is(await post({ origin }), 403);
  t.is((await ask('/r4/Bundle')).json.total, 0);
  t.is(await post({ origin: url }), 204);
  t.is(await post({ origin: 'null', 'sec-fetch-site': 'same-origin' }), 204);

  const from = (mode) => ({ headers: { 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': mode } });
  t.is((await ask('/Bundle', from('no-cors'))).status, 403);
  t.is((await ask('/Bundle', from('navigate'))).status, 200);
});

const preflight = (origin) => ({
  method: 'OPTIONS',
  headers: {
    origin,
    'access-control-request-method': 'POST',
    'access-control-request-headers': 'authorization',
  },
});

test('CORS is off until origins are named', async (t) => {
  const { ask, tokens } = await guarded(t, { scopes: EVERY_SCOPE });
  const origin = 'https://app.example';
  for (const options of [preflight(origin), { token: tokens.reader, headers: { origin } }]) {
    t.is((await ask('/Bundle', options)).headers['access-control-allow-origin'], undefined);
  }
});

test('a named origin gets its preflight without a token, and can read answers and errors', async (t) => {
  const origin = 'https://app.example';
  const { ask, tokens } = await guarded(t, { scopes: EVERY_SCOPE, corsOrigin: origin });
  const allowed = { 'access-control-allow-origin': origin, 'access-control-allow-credentials': undefined };
  t.like(await ask('/Mailbox', preflight(origin)), {
    status: 204,
    headers: { ...allowed, 'access-control-allow-headers': 'authorization' },
  });
  const sent = await ask('/Mailbox', { token: tokens.lab, body: labReport(), headers: { origin } });
  t.like(sent, { status: 204, headers: allowed });
  t.regex(sent.headers['access-control-expose-headers'], /Location/);
  t.like(await ask('/Bundle', { headers: { origin } }), { status: 401, headers: allowed });
  t.is(
    (await ask('/Mailbox', preflight(`${origin}.other.example`))).headers['access-control-allow-origin'],
    undefined,
  );
});

test('with no credentials, a named origin is let in, but not every origin', async (t) => {
  const origin = 'http://localhost:3000';
  const { ask } = await guarded(t, { corsOrigin: origin });
  t.like(await ask('/Bundle', { headers: { origin } }), {
    status: 200,
    headers: { 'access-control-allow-origin': origin },
  });
  await t.throwsAsync(guarded(t, { corsOrigin: '*' }), { message: /every web page/ });
});
