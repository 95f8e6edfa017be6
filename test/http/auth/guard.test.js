import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { createApplication } from '../../../dist/app/application.js';
import { changeKeys } from '../../../dist/http/auth/key-file.js';
import { scratchFolder } from '../../support/cli.js';
import { addKey, EVERY_SCOPE, guarded, labReport } from '../../support/guarded.js';

/** The only routes that may be open. Nothing here is read from what the routes declare. */
const OPEN =
  /^(GET \/(health(\/\w+)?|metadata|(\w+\/)?\.well-known\/smart-configuration)|OPTIONS \/|\w+ \/ui\/(sign-in|sign-out|assets\/.*))$/;

/** The keys that a route must turn away, by what it does. */
function wrongKeys({ method, path }) {
  if (path === '/metrics') return ['lab', 'reader'];
  if (method === 'DELETE' || /AuditEvent|SecurityEvent|\$archive/.test(path))
    return ['lab', 'reader', 'scraper'];
  if (method === 'POST' && /^\/(Mailbox|Bundle|Document)$/.test(path)) return ['reader', 'scraper'];
  return ['scraper'];
}

async function routeTable(t) {
  const storage = join(scratchFolder(t), 'storage');
  const application = await createApplication({ storage, workers: 0, logLevel: 'silent' });
  await application.close();
  return application.routes;
}

test('every route but the open ones turns away no token, a false one and one of the wrong scope', async (t) => {
  const routes = await routeTable(t);
  const { ask, send, tokens, records } = await guarded(t, { scopes: EVERY_SCOPE });
  const { id } = await send(tokens.lab);
  t.true(routes.length > 40);

  let denials = 0;
  for (const route of routes) {
    const name = `${route.method} ${route.path}`;
    t.is(route.need.scope === 'open', OPEN.test(name), name);
    if (route.need.scope === 'open') continue;
    const path = route.path.replace(':type', 'Patient').replace(':id', id).replace(/:\w+/g, '1');
    const bases = ['', ...(route.releases ?? []).map((release) => `/${release}`)];
    const methods = route.method === 'GET' ? ['GET', 'HEAD'] : [route.method];
    const attempts = [
      [undefined, 401],
      ['fmb_false', 401],
      ...wrongKeys(route).map((key) => [tokens[key], 403]),
    ];
    const answers = bases.flatMap((base) =>
      methods.flatMap((method) =>
        attempts.map(async ([token, expected]) => {
          const { status, headers } = await ask(base + path, { method, token });
          // A page sends whoever is not signed in to the sign-in page.
          const sentToSignIn = expected === 401 && /\/ui\/sign-in/.test(headers.location);
          t.is(sentToSignIn ? 401 : status, expected, `${method} ${base}${path}`);
        }),
      ),
    );
    denials += (await Promise.all(answers)).length;
  }
  t.is((await records()).filter(({ action }) => action === 'denied').length, denials);
  t.is((await ask(`/Document/${id}`, { token: tokens.admin })).status, 200);
});

test('the open routes answer without a token, and no other path says whether it exists', async (t) => {
  const { ask, tokens } = await guarded(t, { scopes: EVERY_SCOPE });
  for (const path of ['/health', '/health/live', '/metadata', '/r5/metadata'])
    t.is((await ask(path)).status, 200);
  t.is((await ask('/nothing', { token: tokens.lab })).status, 404);
  for (const path of ['/nothing', '/Mailbox', '/r4/Bundle/', '/R4/bundle', '//Bundle', '/r4/%42undle']) {
    const answer = await ask(path);
    t.like(answer, { status: 401, rule: 'credential-missing' }, path);
    t.regex(answer.headers['www-authenticate'], /^Bearer realm=/);
  }
});

test("a sender finds no trace of another's document", async (t) => {
  const { ask, send, tokens } = await guarded(t, { scopes: EVERY_SCOPE });
  const own = await send(tokens.lab, labReport('OWN-1'));
  const { id } = await send(tokens.clinic, labReport('SECRET-1'));
  const idOf = async (query) =>
    (await ask(`/r4/${query}`, { token: tokens.reader })).json.entry[0].resource.id;
  const patient = await idOf('Patient?identifier=SECRET-1');
  const composition = await idOf('Composition?patient.identifier=SECRET-1');

  for (const path of [
    ...['Document', 'Bundle', 'Binary', 'DocumentReference'].map((type) => `${type}/${id}`),
    `Bundle/${id}/_history`,
    `Patient/${patient}`,
    `Patient/${patient}/_history`,
    `Composition/${composition}/$document`,
  ]) {
    t.is((await ask(`/r4/${path}`, { token: tokens.reader })).status, 200, path);
    t.is((await ask(`/r4/${path}`, { token: tokens.lab })).status, 404, path);
  }
  for (const path of [
    'Bundle?_total=accurate',
    'Bundle?_summary=count',
    'DocumentReference',
    'Patient',
    'DiagnosticReport?_include=DiagnosticReport:subject',
  ]) {
    const { json, text } = await ask(`/r4/${path}`, { token: tokens.lab });
    t.is(json.total, 1, path);
    for (const trace of ['SECRET', id, patient]) t.false(text.includes(trace), path);
    t.is((await ask(`/r4/${path}`, { token: tokens.reader })).json.total, 2, path);
  }
  const feed = (await ask('/r4/Bundle/_history', { token: tokens.lab })).text;
  t.deepEqual([feed.includes(own.id), feed.includes(id)], [true, false]);
  t.notRegex((await ask('/Document?patient.identifier=SECRET-1', { token: tokens.lab })).text, /related/);

  t.is((await ask(`/Bundle/${id}`, { method: 'DELETE', token: tokens.admin })).status, 204);
  t.is((await ask(`/Bundle/${id}`, { token: tokens.lab })).status, 404);
  t.is((await ask(`/Bundle/${id}`, { token: tokens.clinic })).status, 410);
});

test('the credential names the sender, and a second key of that name is the same sender', async (t) => {
  const { send, tokens, keys } = await guarded(t, { scopes: EVERY_SCOPE });
  const document = labReport();
  const { id } = await send(tokens.lab, document);
  t.is((await send(await addKey(keys, 'lab', 'send'), document)).id, id);
  const other = await send(tokens.clinic, document);
  t.is(other.status, 204);
  t.not(other.id, id);
});

test('a revocation holds from the next request, and the last one leaves the mailbox closed', async (t) => {
  const { ask, tokens, keys } = await guarded(t, { scopes: { reader: 'read' } });
  t.is((await ask('/Bundle', { headers: { Authorization: `bearer  ${tokens.reader}` } })).status, 200);
  t.is((await ask(`/Bundle?access_token=${tokens.reader}`)).status, 401);
  await changeKeys(keys, () => []);
  t.like(await ask('/Bundle', { token: tokens.reader }), { status: 401, rule: 'credential-invalid' });
  t.is((await ask('/Bundle')).status, 401);
});

test('while the key file is missing or broken, no key works and senders are told to try again', async (t) => {
  const { send, tokens, keys, logged } = await guarded(t, { scopes: { lab: 'send' } });
  renameSync(keys, `${keys}.aside`);
  t.like(await send(tokens.lab), { status: 503, headers: { 'retry-after': '30' } });
  writeFileSync(keys, '{"keys": [');
  t.is((await send(tokens.lab)).status, 503);
  t.regex(logged(), /No key works/);
  renameSync(`${keys}.aside`, keys);
  t.is((await send(tokens.lab)).status, 204);
});

test('the statement says what is in force', async (t) => {
  const securityOf = async (settings) =>
    (await (await guarded(t, settings)).ask('/r4/metadata')).json.rest[0].security;
  const open = await securityOf({});
  t.false(open.cors);
  t.regex(open.description, /No credential/);
  const closed = await securityOf({ scopes: EVERY_SCOPE, corsOrigin: 'https://app.example' });
  t.true(closed.cors);
  t.regex(closed.description, /^Bearer tokens/);
});
