import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import test from 'ava';
import Koa from 'koa';
import { createApplication } from '../../dist/app/application.js';
import { addKey, ask, begin, labReport, until } from '../support/guarded.js';

/** A user's app: `before`, the mailbox, and then a route that shows what reached it. */
async function host(t, { withKeys, options, before = (ctx, next) => next(), ...settings } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'fhir-mailbox-'));
  const keys = withKeys && join(folder, 'keys.json');
  const token = keys && (await addKey(keys, 'lab', 'send'));
  const storage = join(folder, 'storage');
  const mailbox = await createApplication({ storage, keys, workers: 0, logLevel: 'silent', ...settings });
  const app = new Koa().use(before).use(mailbox.middleware(options));
  app.use(async (ctx) => {
    ctx.body = {
      theirs: ctx.url,
      body: await text(ctx.req),
      state: ctx.state,
      headers: ctx.res.getHeaderNames(),
    };
  });
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.teardown(async () => {
    await mailbox.close();
    server.close().closeAllConnections();
    rmSync(folder, { recursive: true });
  });
  return { url: `http://127.0.0.1:${server.address().port}`, token, mailbox };
}

test("the user's own routes are passed on untouched, and the mailbox's keep their guard", async (t) => {
  const { url, token } = await host(t, { withKeys: true, corsOrigin: 'https://app.example' });
  for (const path of ['/', '/about/us?x=1', '/Pricing', '/api/Patient/1', '/r4/notes', '/%zz']) {
    const { json } = await ask(url + path, { body: 'hello', headers: { origin: 'https://app.example' } });
    t.deepEqual(json, { theirs: path, body: 'hello', state: {}, headers: [] });
  }
  t.is((await ask(`${url}/Mailbox`, { body: labReport() })).status, 401);
  t.is((await ask(`${url}/metrics`, { token })).status, 403);
  t.is((await ask(`${url}/Mailbox`, { body: labReport(), token })).status, 204);
});

/** What koa-mount does. */
function cutPrefix(ctx, next) {
  ctx.path = ctx.path.replace(/^\/api\/fhir/, '') || '/';
  return next();
}

for (const [name, setup] of Object.entries({
  'its own prefix option': { options: { prefix: '/api/fhir/' } },
  'a middleware that cuts the path': { before: cutPrefix },
})) {
  test(`under ${name}, its URLs carry the prefix`, async (t) => {
    const { url, token } = await host(t, { withKeys: true, ...setup });
    const base = `${url}/api/fhir`;
    const { headers } = await ask(`${base}/Mailbox`, { body: labReport(), token });
    t.true(headers.location.startsWith(`${base}/`));
    t.is((await ask(headers.location, { token })).status, 200);
    t.is((await ask(headers.location)).status, 401);
    t.true(
      (await ask(`${base}/r4/Bundle?_count=1`, { token })).json.link[0].url.startsWith(`${base}/r4/Bundle`),
    );
  });
}

test('with a prefix, all else is passed on with its path whole', async (t) => {
  const { url } = await host(t, { options: { prefix: '/fhir' } });
  for (const path of ['/health', '/metadata', '/fhirx/metadata', '/fhir/about?x=1']) {
    t.is((await ask(url + path)).json.theirs, path);
  }
});

test("with no credentials it answers its own machine only, wherever the user's app listens", async (t) => {
  function fromAfar(ctx, next) {
    Object.defineProperty(ctx.req.socket, 'remoteAddress', { value: '192.0.2.7', configurable: true });
    return next();
  }
  const closed = await host(t, { before: fromAfar });
  t.like(await ask(`${closed.url}/Bundle`), { status: 403, rule: 'request-foreign' });
  t.is((await ask(`${closed.url}/about`, { headers: { host: 'shop.example' } })).status, 200);
  const opened = await host(t, { before: fromAfar, allowAnonymous: true });
  t.is((await ask(`${opened.url}/Bundle`)).status, 200);
  t.is((await ask(`${opened.url}/Bundle`, { headers: { host: 'rebound.example' } })).status, 403);
});

test('a body that the host has already read is our fault, with the cure', async (t) => {
  const { url } = await host(t, { before: (ctx, next) => text(ctx.req).then(next) });
  const { status, text: outcome } = await ask(`${url}/Mailbox`, { body: labReport() });
  t.is(status, 500);
  t.regex(outcome, /before its body parser/);
});

test('close finishes what is in flight, and turns new requests away', async (t) => {
  const { url, mailbox } = await host(t);
  const body = JSON.stringify(labReport());
  const { request, answer } = begin(`${url}/Mailbox`, { method: 'POST' });
  request.write(body.slice(0, 100));
  await until(async () => /bytes_in_flight 100$/m.test((await ask(`${url}/metrics`)).text));
  const closed = mailbox.close();
  t.like(await ask(`${url}/Bundle`), { status: 503, headers: { 'retry-after': '5' } });
  t.is((await ask(`${url}/health`)).status, 503);
  request.end(body.slice(100));
  t.is((await answer).status, 204);
  await closed;
  t.is((await ask(`${url}/Bundle`)).status, 503);
});
