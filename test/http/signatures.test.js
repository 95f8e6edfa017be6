import { join } from 'node:path';
import test from 'ava';
import { makeHolder } from '../support/certificates.js';
import { runCli, scratchFolder } from '../support/cli.js';
import { idOf, idsOf } from '../support/client.js';
import { startServer } from '../support/server.js';
import { converted, FEED, note, sign, statusOf, tampered, withSignature } from '../support/signed.js';

const signer = await makeHolder('CN=Test Attester');
const stranger = await makeHolder('CN=Test Stranger');
const numbered = (value) => ({ ...note(), identifier: { system: 'urn:example:documents', value } });
const trusting = (t, settings) =>
  startServer(t, { trust: [join(scratchFolder(t, { 'a.pem': signer.pem }), 'a.pem')], ...settings });

test('each status is kept and can be searched; a false signature is refused', async (t) => {
  const server = await trusting(t);
  const documents = {
    trusted: await sign(numbered('1'), signer),
    intact: await sign(numbered('2'), stranger),
    unverifiable: JSON.stringify(withSignature(numbered('3'), 'a scrawl')),
    unsigned: JSON.stringify(numbered('4')),
  };
  const ids = {};
  for (const [status, text] of Object.entries(documents))
    ids[status] = idOf(await server.post('/Mailbox', text));
  for (const [status, id] of Object.entries(ids)) {
    t.deepEqual(idsOf((await server.get(`/r4/Bundle?signature=${status}`)).json), [id]);
  }
  const refusal = await server.post('/Mailbox', tampered(await sign(numbered('5'), signer)));
  t.is(refusal.status, 422);
  t.deepEqual(refusal.errors, ['signature-invalid']);
});

test('with --require-signature only a trusted document is taken', async (t) => {
  const server = await trusting(t, { requireSignature: true });
  t.is((await server.post('/Mailbox', JSON.stringify(note()))).status, 422);
  t.is((await server.post('/Mailbox', await sign(note(), stranger))).status, 422);
  t.is((await server.post('/Mailbox', await sign(note(), signer))).status, 204);
});

const precise = JSON.stringify(note()).replace(':71.5', ':71.50');
const READ_BACK = {
  'a JWS': [precise, ['json', 'xml']],
  'an XML-DSig': [converted(precise, 'xml'), ['json', 'xml']],
  'a feed in XML': [FEED, ['xml']],
  'a feed in JSON': [converted(FEED, 'json'), ['json', 'xml']],
};
for (const [what, [document, formats]] of Object.entries(READ_BACK)) {
  test(`${what} still verifies when it is read back`, async (t) => {
    const server = await trusting(t);
    const id = idOf(await server.post('/Mailbox', await sign(document, signer)));
    for (const path of formats.flatMap((format) =>
      ['Document', 'Bundle'].map((type) => `/${type}/${id}?_format=${format}`),
    )) {
      t.is(await statusOf(t, (await server.get(path)).text, { trust: [signer.pem] }), 'trusted', path);
    }
  });
}

test('send delivers to a real mailbox, and is safe to run again', async (t) => {
  const server = await trusting(t);
  const signed = await sign(note(), signer);
  const cwd = scratchFolder(t, {
    'a.json': signed,
    'b.xml': FEED,
    'c.json': tampered(await sign(numbered('2'), signer)),
  });
  const first = await runCli(['send', '.', '--to', server.url], { cwd });
  t.is(first.code, 1);
  t.regex(
    first.stdout,
    /^c\.json:\d+:3 error \[signature-invalid\] Bundle\.signature\n.*\n +\d+ \| "signature": \{$/m,
  );
  t.regex(first.stdout, /: 2 accepted, 1 refused\n$/);
  t.regex(
    (await runCli(['send', '.', '--to', server.url], { cwd })).stdout,
    /: 2 already there, 1 refused\n$/,
  );
});
