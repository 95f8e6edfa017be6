import { join } from 'node:path';
import test from 'ava';
import { loadSettings } from '../../../dist/config/load.js';
import { openMailbox } from '../../../dist/mailbox/open.js';
import { openStore } from '../../../dist/store/open.js';
import { arrival } from '../../support/arrivals.js';
import { makeHolder } from '../../support/certificates.js';
import { runCli, scratchFolder } from '../../support/cli.js';
import { idOf, idsOf } from '../../support/client.js';
import { createStorage, startServer } from '../../support/server.js';
import { converted, FEED, note, sign, statusOf, tampered, withSignature } from '../../support/signed.js';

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

test('a copy whose signature proves more is never dropped as a repeat', async (t) => {
  const server = await trusting(t);
  const post = async (text, headers) => {
    const answer = await server.post('/Bundle', text, headers);
    return [answer.status, answer.status < 300 && idOf(answer)];
  };
  const label = { Category: 'https://lab.example/vip; scheme="http://hl7.org/fhir/tag/security"' };
  const unsigned = JSON.stringify(numbered('1'));
  const [, first] = await post(unsigned, label);
  const trusted = await sign(unsigned, signer);
  const [status, second] = await post(trusted);
  t.is(status, 201);
  t.deepEqual(
    [await post(trusted), await post(converted(trusted, 'xml')), await post(unsigned)],
    [
      [200, second],
      [200, second],
      [200, first],
    ],
  );
  const query = 'signature=trusted&lifecycle=current&_security=https://lab.example/vip';
  t.deepEqual(idsOf((await server.get(`/r4/Bundle?${query}`)).json), [second]);
  t.deepEqual(await post(await sign({ ...numbered('1'), timestamp: '2020-01-01T00:00:00Z' }, signer)), [
    409,
    false,
  ]);

  // A conversion loses the white space that a feed's signature covers, and nothing of its content.
  const feed = await sign(FEED, signer);
  const [, converse] = await post(converted(feed, 'json'));
  const [, genuine] = await post(feed);
  t.not(genuine, converse);
  t.deepEqual(idsOf((await server.get('/dstu1/Bundle?signature=trusted')).json), [genuine]);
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

const genuine = await sign(converted(note(), 'xml'), signer);
const renamed = (name) => genuine.replaceAll(new RegExp(`</?${name}(?=[ >])`, 'g'), '$&\ufeffx');
const otherNames = Array.from({ length: 250 }, (_, at) => ` x${at}\ufeffxmlns="x"`).join('');

/** Changes that version 0.1.0 did not see, each with the weight that the bytes give. */
const CRAFTED = {
  'an attribute with U+FEFF': [genuine.replace('value="71.5"', 'value="17.5" x\ufeffvalue="71.5"'), 17.5],
  'an attribute with U+1680': [genuine.replace('value="71.5"', 'value="17.5" x\u1680value="71.5"'), 17.5],
  'more such attributes than reading stops at': [
    genuine.replaceAll(/<(fullUrl|status)/g, `$&${otherNames}`),
    71.5,
  ],
  "an element's name": [renamed('valueQuantity'), undefined],
  "the root's name": [renamed('Bundle'), 71.5],
  "an entry's name": [renamed('entry'), 71.5],
  "a resource's name": [renamed('Composition'), 71.5],
  'the XML declaration': [genuine.replace('?>', '\u00a0?>'), 71.5],
  'a comment that HTML shows': [genuine.replace('Weighed', 'Weighed<!--> in error -->'), 71.5],
};
for (const [what, [xml, weight]] of Object.entries(CRAFTED)) {
  test(`a crafted document is refused, and one that is stored opens but is not trusted: ${what}`, async (t) => {
    const first = await trusting(t);
    t.is((await first.post('/Mailbox', xml)).status, 400);

    const { location: storage, remove } = await createStorage();
    t.teardown(remove);
    const store = await openStore(storage);
    const old = arrival({ bytes: Buffer.from(xml) });
    const { id } = (await store.commit({ ...old, receipt: { ...old.receipt, format: 'xml' } })).receipt;
    await store.close();
    const trust = [join(scratchFolder(t, { 'a.pem': signer.pem }), 'a.pem')];
    const options = loadSettings({ storage, trust, workers: 0 }, {});
    const mailbox = await openMailbox({ ...options, backgroundReindex: false });
    t.like(await mailbox.reindex(), { documents: 1, failed: [] });
    await mailbox.close();
    const server = await startServer(t, { storage, trust });

    t.deepEqual(idsOf((await server.get('/r4/Bundle?signature=invalid')).json), [id]);
    const { entry } = (await server.get(`/r4/Bundle/${id}?_format=json`)).json;
    t.is(entry[3].resource.valueQuantity?.value, weight);
    t.is((await server.get(`/ui/Document/${id}`)).status, 200);
  });
}

test('a better signed copy has the security labels of the first from the moment that it is stored', async (t) => {
  const trust = [join(scratchFolder(t, { 'a.pem': signer.pem }), 'a.pem')];
  const { location, remove } = await createStorage();
  const store = await openStore(location, {});
  const mailbox = await openMailbox({ storage: store, trust, workers: 0 });
  t.teardown(() => mailbox.close().then(remove));
  const label = { system: 'http://hl7.org/fhir/tag/security', code: 'https://lab.example/vip' };
  const unsigned = JSON.stringify(numbered('1'));
  await mailbox.receive('lab', Buffer.from(unsigned), { tags: [label] });

  store.rederive = () => Promise.reject(new Error('The process ended before a second write.'));
  const { outcome, id } = await mailbox.receive('lab', Buffer.from(await sign(unsigned, signer)));
  t.is(outcome, 'stored');
  t.deepEqual((await mailbox.read({ name: 'lab' }, { type: 'Bundle', id })).labels.security, [label]);
});
