import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import test from 'ava';
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { scratchFolder } from '../../../support/cli.js';
import { guarded, labReport, until } from '../../../support/guarded.js';

const audience = 'https://mailbox.example';
const now = () => Math.floor(Date.now() / 1000);

/** An authorization server on loopback. */
async function startIssuer(t) {
  const [spare, pair] = [await generateKeyPair('ES384'), await generateKeyPair('ES384')];
  const jwks = {
    keys: [
      { ...(await exportJWK(spare.publicKey)), kid: 'a' },
      { ...(await exportJWK(pair.publicKey)), kid: 'b' },
    ],
  };
  const state = { down: false, asked: [] };
  const server = createServer((req, res) => {
    state.asked.push(req.url);
    const metadata = {
      issuer,
      jwks_uri: `${issuer}/keys`,
      token_endpoint: `${issuer}/token`,
      token_endpoint_auth_methods_supported: ['private_key_jwt'],
    };
    const body = { '/.well-known/oauth-authorization-server/realm': metadata, '/realm/keys': jwks }[req.url];
    res.writeHead(state.down ? 502 : body ? 200 : 404).end(JSON.stringify(state.down ? undefined : body));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.teardown(() => server.close().closeAllConnections());
  const issuer = `http://127.0.0.1:${server.address().port}/realm`;
  const claimsOf = (claims) => ({
    iss: issuer,
    aud: audience,
    exp: now() + 600,
    client_id: 'lab',
    scope: 'system/*.rs',
    ...claims,
  });
  const sign = (claims, header, key = pair.privateKey) =>
    new SignJWT(claimsOf(claims)).setProtectedHeader({ alg: 'ES384', kid: 'b', ...header }).sign(key);
  return { issuer, jwks, state, claimsOf, sign };
}

test('a token holds only with the right signature, issuer, audience and times', async (t) => {
  const { issuer, jwks, sign, claimsOf, state } = await startIssuer(t);
  const { ask } = await guarded(t, { issuer, audience });
  const statusOf = async (token) => (await ask('/Bundle', { token: await token })).status;
  t.is(await statusOf(sign()), 200);
  t.is(
    await statusOf(sign({ aud: ['other', audience], scope: undefined, scp: ['system/Bundle.read'] })),
    200,
  );
  t.is(await statusOf(sign({}, { kid: undefined })), 200);
  t.is(await statusOf(sign({ scope: 'patient/*.read' })), 403);

  const stranger = await generateKeyPair('ES384');
  const forged = {
    expired: sign({ exp: now() - 1 }),
    'no expiry': sign({ exp: undefined }),
    'not yet valid': sign({ nbf: now() + 300 }),
    'another audience': sign({ aud: 'https://other.example' }),
    'no audience': sign({ aud: undefined }),
    'another issuer': sign({ iss: 'https://other.example' }),
    'no client': sign({ client_id: undefined }),
    'another key': sign({}, {}, stranger.privateKey),
    'another key, no kid': sign({}, { kid: undefined }, stranger.privateKey),
    'an unknown kid': sign({}, { kid: 'c' }),
    'its own key': sign(
      {},
      { jwk: await exportJWK(stranger.publicKey), jku: `${issuer}/own` },
      stranger.privateKey,
    ),
    'HMAC with the public key': sign({}, { alg: 'HS256' }, Buffer.from(JSON.stringify(jwks.keys[1]))),
    unsigned: new UnsecuredJWT(claimsOf()).encode(),
    rubbish: 'a.b.c',
    'a key': 'fmb_false',
  };
  for (const [name, token] of Object.entries(forged)) t.is(await statusOf(token), 401, name);
  t.false(state.asked.includes('/realm/own'));
});

test('a token that has been used stops working when it expires', async (t) => {
  const { issuer, sign } = await startIssuer(t);
  const { ask } = await guarded(t, { issuer, audience });
  let token, exp;
  // On a slow machine the first token may expire before its first use.
  await until(async () => {
    token = await sign({ exp: (exp = now() + 2) });
    return (await ask('/Bundle', { token })).status === 200;
  });
  await until(() => now() >= exp);
  t.regex((await ask('/Bundle', { token })).text, /has expired/);
});

test('an OAuth client and a key of the same name are different senders', async (t) => {
  const { issuer, sign } = await startIssuer(t);
  const { ask, send, tokens, records } = await guarded(t, { issuer, audience, scopes: { lab: 'send' } });
  const token = await sign({ scope: 'system/Bundle.write' });
  const document = labReport();
  const [byKey, byClient] = [await send(tokens.lab, document), await send(token, document)];
  t.deepEqual(
    (await records()).map(({ who }) => who),
    ['lab', 'oauth:lab'],
  );
  t.is((await ask(`/Bundle/${byKey.id}`, { token })).status, 404);
  t.is((await ask(`/Bundle/${byClient.id}`, { token })).status, 200);
  t.is((await ask(`/Bundle/${byClient.id}`, { token, method: 'DELETE' })).status, 403);
});

test('a scope for one type does not reach others, by _include, $document or Binary', async (t) => {
  const { issuer, sign } = await startIssuer(t);
  const { ask, send } = await guarded(t, { issuer, audience });
  const { id } = await send(await sign({ scope: 'system/Bundle.c' }));
  const query = '/r4/DiagnosticReport?_include=DiagnosticReport:subject';
  const typesFor = async (scope) =>
    (await ask(query, { token: await sign({ scope }) })).json.entry.map(
      ({ resource }) => resource.resourceType,
    );
  t.deepEqual(await typesFor('system/DiagnosticReport.rs system/Patient.r'), ['DiagnosticReport', 'Patient']);
  t.false((await typesFor('system/DiagnosticReport.rs')).includes('Patient'));

  const token = await sign({ scope: 'system/Composition.rs' });
  const composition = (await ask('/r4/Composition', { token })).json.entry[0].resource.id;
  for (const path of [
    `Composition/${composition}/$document`,
    `Binary/${id}`,
    `Document/${id}`,
    'Bundle/_history',
    'Patient',
  ]) {
    t.is((await ask(`/r4/${path}`, { token })).status, 403, path);
  }
});

test('while the issuer is down, senders get 503, and the mailbox recovers alone', async (t) => {
  const { issuer, sign, state } = await startIssuer(t);
  state.down = true;
  const { ask, logged } = await guarded(t, { issuer, audience });
  const token = await sign();
  t.like(await ask('/Bundle', { token }), { status: 503, headers: { 'retry-after': '5' } });
  t.regex(logged(), /OAuth issuer cannot be used/);
  state.down = false;
  await until(async () => (await ask('/Bundle', { token })).status === 200);
});

test("the issuer's new key is found without a restart", async (t) => {
  const { issuer, jwks, sign } = await startIssuer(t);
  const { ask } = await guarded(t, { issuer, audience });
  const pair = await generateKeyPair('RS384');
  const token = await sign({}, { alg: 'RS384', kid: 'new' }, pair.privateKey);
  t.is((await ask('/Bundle', { token })).status, 401);
  jwks.keys.push({ ...(await exportJWK(pair.publicKey)), kid: 'new' });
  await until(async () => (await ask('/Bundle', { token })).status === 200);
});

test('keys may come from a file, and the audience from the base URL', async (t) => {
  const { issuer, jwks, sign, state } = await startIssuer(t);
  const file = join(scratchFolder(t, { 'jwks.json': JSON.stringify(jwks) }), 'jwks.json');
  const { ask } = await guarded(t, { issuer, jwks: file, baseUrl: audience });
  t.is((await ask('/Bundle', { token: await sign({ aud: `${audience}/r4` }) })).status, 200);
  t.deepEqual(state.asked, []);
});

test('the SMART configuration and the statement lead a client to the issuer', async (t) => {
  const { issuer } = await startIssuer(t);
  const { ask } = await guarded(t, { issuer, audience });
  for (const base of ['', '/r4']) {
    t.like((await ask(`${base}/.well-known/smart-configuration`)).json, {
      token_endpoint: `${issuer}/token`,
      grant_types_supported: ['client_credentials'],
      capabilities: ['client-confidential-asymmetric', 'permission-v1', 'permission-v2'],
    });
  }
  const { service, extension } = (await ask('/r4/metadata')).json.rest[0].security;
  t.is(service[0].coding[0].code, 'SMART-on-FHIR');
  t.regex(extension[0].url, /oauth-uris$/);
  t.deepEqual(extension[0].extension, [{ url: 'token', valueUri: `${issuer}/token` }]);
  t.is((await (await guarded(t)).ask('/.well-known/smart-configuration')).status, 404);
});

test('settings that would leave the mailbox less closed than it seems are refused', async (t) => {
  await t.throwsAsync(guarded(t, { issuer: 'https://issuer.invalid' }), { message: /needs --audience/ });
  await t.throwsAsync(guarded(t, { jwks: 'keys.json' }), { message: /without --issuer/ });
  await t.throwsAsync(guarded(t, { issuer: 'http://issuer.invalid', audience }), {
    message: /must be an https URL/,
  });
  await t.throwsAsync(guarded(t, { keys: 'absent.json' }), { message: /no key file/ });
  await t.throwsAsync(guarded(t, { requireClientCert: true }), { message: /needs --tls-client-ca/ });
});
