import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import test from 'ava';
import Koa from 'koa';
import { createApplication } from '../../../../dist/app/application.js';
import { daysFromNow, makeHolder, x509 } from '../../../support/certificates.js';
import { scratchFolder } from '../../../support/cli.js';
import { ask, guarded, labReport } from '../../../support/guarded.js';

const authority = await makeHolder('CN=Test authority', { ca: true });
const stranger = await makeHolder('CN=Test authority', { ca: true });
const serverHolder = (issuer) =>
  makeHolder('CN=Test mailbox', {
    issuer,
    extensions: [new x509.SubjectAlternativeNameExtension([{ type: 'ip', value: '127.0.0.1' }])],
  });
const server = await serverHolder(authority);
const lab = await makeHolder('O=North, CN=lab', { issuer: authority });

const as = (holder) => ({ ca: authority.pem, cert: holder?.chainPem, key: holder?.keyPem });

function files(t) {
  const folder = scratchFolder(t, { cert: server.pem, key: server.keyPem, ca: authority.pem });
  return { tlsCert: join(folder, 'cert'), tlsKey: join(folder, 'key'), tlsClientCa: join(folder, 'ca') };
}

test('TLS alone: URLs are https, and a new certificate is taken up without a restart', async (t) => {
  const { tlsCert, tlsKey } = files(t);
  const { ask, url, renewCertificate } = await guarded(t, { tlsCert, tlsKey });
  t.regex(url, /^https:/);
  t.true((await ask('/Mailbox', { ...as(), body: labReport() })).headers.location.startsWith(url));

  const renewed = await serverHolder(stranger);
  writeFileSync(tlsCert, renewed.pem);
  t.throws(renewCertificate, { name: 'SetupError' });
  t.is((await ask('/health', { ...as(), agent: false })).status, 200);
  writeFileSync(tlsKey, renewed.keyPem);
  renewCertificate();
  t.is((await ask('/health', { ca: stranger.pem })).status, 200);
});

test('a client certificate names a sender, by its whole subject', async (t) => {
  const { ask, records, tokens } = await guarded(t, { ...files(t), scopes: { reader: 'read' } });
  const branch = await makeHolder('CN=Test branch', { issuer: authority, ca: true });
  const namesake = await makeHolder('O=South, CN=lab', { issuer: branch });
  const { id } = await ask('/Mailbox', { ...as(lab), body: labReport() });
  t.is((await ask(`/Bundle/${id}`, as(lab))).status, 200);
  for (let connection = 0; connection < 2; connection++) {
    t.is((await ask(`/Bundle/${id}`, { ...as(namesake), headers: { Connection: 'close' } })).status, 404);
  }
  t.is((await ask(`/Bundle/${id}`, { ...as(lab), method: 'DELETE' })).status, 403);
  t.is((await ask(`/Bundle/${id}`, { ...as(namesake), token: tokens.reader })).status, 200);
  t.is((await ask(`/Bundle/${id}`, { ...as(lab), token: 'fmb_false' })).status, 401);
  t.deepEqual(
    [...new Set((await records()).map(({ who }) => who))],
    ['cert:O=North,CN=lab', 'cert:O=South,CN=lab', 'reader', 'anonymous'],
  );
});

test("no certificate, an expired one or a stranger's is no credential", async (t) => {
  const { ask } = await guarded(t, { ...files(t), clientCertScope: 'read' });
  t.is((await ask('/Bundle', as(lab))).status, 200);
  t.is((await ask('/Mailbox', { ...as(lab), body: labReport() })).status, 403);
  for (const holder of [
    undefined,
    await makeHolder('CN=lab', { issuer: authority, from: daysFromNow(-9), to: daysFromNow(-2) }),
    await makeHolder('CN=lab', { issuer: stranger }),
    await makeHolder('CN=other', { issuer: lab }),
  ]) {
    // OpenSSL may end the connection over a certificate that it cannot verify.
    const status = await ask('/Bundle', as(holder)).then(
      ({ status }) => status,
      ({ code }) => code,
    );
    t.true([401, 'ECONNRESET'].includes(status), String(status));
  }
  t.is((await ask('/health', as())).status, 200);
});

test("a browser's certificate does not let another site post", async (t) => {
  const { ask } = await guarded(t, files(t));
  const headers = { origin: 'https://other.example' };
  t.is((await ask('/Mailbox', { ...as(lab), headers, body: labReport() })).status, 403);
});

test('where certificates are required, a token alone does not get a connection', async (t) => {
  const { ask, tokens } = await guarded(t, {
    ...files(t),
    requireClientCert: true,
    scopes: { admin: 'admin' },
  });
  await t.throwsAsync(ask('/Bundle', { ...as(), token: tokens.admin }));
  t.is((await ask('/AuditEvent', { ...as(lab), token: tokens.admin })).status, 200);
});

test("in a host application that trusts more authorities, only the mailbox's own count", async (t) => {
  const { tlsClientCa } = files(t);
  const mailbox = await createApplication({
    storage: scratchFolder(t),
    tlsClientCa,
    workers: 0,
    logLevel: 'silent',
  });
  const other = await makeHolder('CN=Another authority', { ca: true });
  const options = { cert: server.pem, key: server.keyPem, ca: [authority.pem, other.pem], requestCert: true };
  const listener = createServer(options, new Koa().use(mailbox.middleware()).callback()).listen(
    0,
    '127.0.0.1',
  );
  await once(listener, 'listening');
  t.teardown(() => (listener.close().closeAllConnections(), mailbox.close()));
  const url = `https://127.0.0.1:${listener.address().port}/Bundle`;
  t.is((await ask(url, as(lab))).status, 200);
  t.is((await ask(url, as(await makeHolder(lab.subject, { issuer: other })))).status, 401);
});
