import { once } from 'node:events';
import test from 'ava';
import Koa from 'koa';
import { loadSettings } from '../../../../dist/config/load.js';
import { createAuthenticator } from '../../../../dist/http/auth/authenticate.js';
import { changeKeys } from '../../../../dist/http/auth/key-file.js';
import { openVerifiers } from '../../../../dist/http/auth/verifiers.js';
import { createLog } from '../../../../dist/http/server/log.js';
import { ask, EVERY_SCOPE, guarded, labReport, until } from '../../../support/guarded.js';

/** A second server that shares only the store and the key file with the first, and does the signing in. */
async function setUp(t, given) {
  const server = await guarded(t, { scopes: EVERY_SCOPE });
  const settings = loadSettings({ keys: server.keys, ...given });
  const verifiers = await openVerifiers(settings, createLog('silent'));
  const { signIn, signOut } = createAuthenticator(settings, verifiers, server.store.keyValues);
  const app = new Koa().use(async (ctx) => {
    ctx.state.baseUrl = settings.baseUrl ?? `http://${ctx.host}`;
    try {
      await (ctx.path === '/in' ? signIn(ctx, String(ctx.query.token)) : signOut(ctx));
      ctx.status = 204;
    } catch (error) {
      ctx.status = error.status;
    }
  });
  const listener = app.listen(0, '127.0.0.1');
  await once(listener, 'listening');
  t.teardown(() => listener.close().closeAllConnections());
  async function post(path, headers) {
    const answer = await ask(`http://127.0.0.1:${listener.address().port}${path}`, {
      method: 'POST',
      headers,
    });
    const header = answer.headers['set-cookie']?.[0];
    return { status: answer.status, header, cookie: header?.split(';')[0] };
  }
  return {
    ...server,
    signIn: (token, headers) => post(`/in?token=${token}`, headers),
    signOut: (cookie) => post('/out', { cookie }),
    statusWith: async (cookie) => (await server.ask('/Bundle', { headers: { cookie } })).status,
  };
}

test("a session works on another server, with its key's name and scope", async (t) => {
  const { signIn, send, tokens, ask, store } = await setUp(t);
  const [own, other] = [await send(tokens.lab), await send(tokens.clinic)];
  const { cookie, header } = await signIn(tokens.lab);
  t.regex(header, /; Path=\/; HttpOnly; SameSite=Lax$/);
  const headers = { cookie: `theme=dark; ${cookie}; other=1` };
  t.is((await ask(`/Bundle/${own.id}`, { headers })).status, 200);
  t.is((await ask(`/Bundle/${other.id}`, { headers })).status, 404);

  const stored = JSON.stringify(await store.keyValues.list('sessions', { limit: 10 }));
  for (const secret of [tokens.lab, cookie.split('.')[1]]) t.false(stored.includes(secret));
  t.false(cookie.includes(tokens.lab));
});

test('behind HTTPS the cookie is Secure, and stays under the base URL', async (t) => {
  const { signIn, tokens } = await setUp(t, { baseUrl: 'https://mailbox.example/fhir' });
  t.regex((await signIn(tokens.lab)).header, /; Path=\/fhir; .*; Secure$/);
});

test('a session ends on signing out and with its key, and cannot be stretched', async (t) => {
  const { signIn, signOut, statusWith, tokens, keys } = await setUp(t);
  const [left, revoked] = [await signIn(tokens.reader), await signIn(tokens.reader)];
  t.regex((await signOut(left.cookie)).header, /Max-Age=0/);
  t.deepEqual([await statusWith(left.cookie), await statusWith(revoked.cookie)], [401, 200]);
  t.is(await statusWith(revoked.cookie.replace('=0', '=9')), 401);
  await changeKeys(keys, (all) => all.filter(({ name }) => name !== 'reader'));
  t.is(await statusWith(revoked.cookie), 401);
  t.like(await signIn(tokens.reader), { status: 401, cookie: undefined });
});

test('a session expires', async (t) => {
  const { signIn, statusWith, tokens } = await setUp(t, { sessionHours: 0.0001 });
  const { cookie } = await signIn(tokens.reader);
  const latest = Date.now() + 360;
  await until(() => Date.now() > latest);
  t.is(await statusWith(cookie), 401);
});

test("another site's page can neither use a session to change anything nor begin one", async (t) => {
  const { signIn, tokens, ask, url } = await setUp(t);
  const { cookie } = await signIn(tokens.admin);
  const post = async (headers) =>
    (await ask('/Mailbox', { body: labReport(), headers: { cookie, ...headers } })).status;
  const foreign = [
    { origin: 'https://other.example' },
    { origin: 'null' },
    { 'sec-fetch-site': 'same-site' },
  ];
  for (const headers of foreign) {
    t.is(await post(headers), 403);
    t.like(await signIn(tokens.admin, headers), { status: 403, cookie: undefined });
  }
  t.is(await post({}), 403);
  t.is(await post({ origin: url }), 204);
  t.is(await post({ 'sec-fetch-site': 'same-origin' }), 204);
});
