import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { makeHolder, makeKey } from '../../support/certificates.js';
import { runCli, scratchFolder } from '../../support/cli.js';
import { corpus, corpusTest } from '../../support/corpus.js';
import { ATTESTER, FEED, joseSigned, note, tampered, withSignature } from '../../support/signed.js';

const root = await makeHolder('CN=Test Root', { ca: true });
const signer = await makeHolder('CN=Test Attester', { issuer: root });
const KEY = ['--key', 'signer.key', '--cert', 'signer.pem'];

function desk(t, files = {}) {
  const cwd = scratchFolder(t, {
    'root.pem': root.pem,
    'signer.pem': signer.pem,
    'signer.key': signer.keyPem,
    'note.json': JSON.stringify(note()),
    'feed.xml': FEED,
    ...files,
  });
  return {
    run: (args, options) => runCli(args, { cwd, ...options }),
    read: (name) => readFileSync(join(cwd, name), 'utf8'),
    write: (name, text) => writeFileSync(join(cwd, name), text),
  };
}

test('what sign prints, verify trusts', async (t) => {
  const { run } = desk(t);
  const { stdout: input } = await run(['sign', 'note.json', ...KEY]);
  t.deepEqual(JSON.parse(input).signature.who, { reference: ATTESTER, display: 'CN=Test Attester' });
  const verified = await run(['verify', '-', '--trust', 'root.pem'], { input });
  t.like(verified, { code: 0, stdout: 'trusted\n' });
  t.regex(verified.stderr, /matches an attester/);
  t.like(await run(['verify', '-'], { input: tampered(input) }), { code: 1, stdout: 'invalid\n' });
});

test('a file can be signed in place, and twice only on request', async (t) => {
  const { run, read } = desk(t);
  const args = ['sign', 'feed.xml', ...KEY, '-o', 'feed.xml'];
  t.is((await run(args)).code, 0);
  const once = read('feed.xml');
  t.like(await run(args), { code: 2, stdout: '' });
  t.is(read('feed.xml'), once);
  t.is((await run([...args, '--replace'])).code, 0);
  t.is((await run(['verify', 'feed.xml'], { env: { FHIR_MAILBOX_TRUST: 'root.pem' } })).stdout, 'trusted\n');
});

test('a detached signature covers the bytes of its file', async (t) => {
  const { run, write } = desk(t);
  await run(['sign', 'feed.xml', ...KEY, '--detached', '-o', 'feed.sig']);
  t.like(await run(['verify', 'feed.xml', '--signature', 'feed.sig']), { code: 0, stdout: 'intact\n' });
  write('feed.xml', tampered(FEED));
  t.like(await run(['verify', 'feed.xml', '--signature', 'feed.sig']), { code: 1, stdout: 'invalid\n' });
});

test('sign takes an encrypted key or a JWK, and says what is wrong with others', async (t) => {
  const { privateKey } = signer;
  const { run } = desk(t, {
    'locked.key': privateKey.export({
      type: 'pkcs8',
      format: 'pem',
      cipher: 'aes-128-cbc',
      passphrase: 'a b',
    }),
    passphrase: 'a b\r\n',
    'key.jwk': JSON.stringify(privateKey.export({ format: 'jwk' })),
    'other.key': makeKey().keyPem,
  });
  const signWith = (...args) => run(['sign', 'note.json', '--cert', 'signer.pem', '--key', ...args]);
  t.is((await signWith('locked.key', '--passphrase-file', 'passphrase')).code, 0);
  t.is((await signWith('key.jwk')).code, 0);
  for (const [key, why] of [
    ['locked.key', /--passphrase-file/],
    ['other.key', /is that of the key/],
    ['root.pem', /private key/],
  ]) {
    const { code, stderr } = await signWith(key);
    t.is(code, 2);
    t.regex(stderr, why);
  }
});

test('verify gives each file a word, and a file that is no Bundle exit 2', async (t) => {
  const signed = JSON.stringify(await joseSigned(signer));
  const { run } = desk(t, {
    'in/a.json': signed,
    'in/b.json': JSON.stringify(withSignature(note(), 'a scrawl')),
    'in/c.xml': FEED,
    'twice.json': signed.replace('"title":"Visit note"', '"title":"Forged","title":"Visit note"'),
    'patient.json': '{"resourceType":"Patient"}',
  });
  const stdout = 'in/a.json: intact\nin/b.json: unverifiable\nin/c.xml: unsigned\n';
  t.like(await run(['verify', 'in']), { code: 0, stdout });
  t.like(await run(['verify', 'in', '--require-signature']), { code: 1, stdout });
  t.like(await run(['verify', 'twice.json']), { code: 1, stdout: 'invalid\n' });
  t.like(await run(['verify', 'patient.json', 'in']), { code: 2, stdout });
});

async function statuses(paths, cwd) {
  const { stdout } = await runCli(['verify', '--format', 'json', ...paths], { cwd });
  return stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

corpusTest("HL7's signed bundles hold until one value changes", async (t) => {
  const folder = join(corpus, 'signatures');
  const expected = {
    // Its "meta" is null, which is not FHIR.
    'bundle-sig-2.json': 'invalid',
    'bundle-sign-xml.xml': 'intact',
    'bundle-signed-good.json': 'intact',
    'example-1.json': 'intact',
  };
  const names = Object.keys(expected);
  const statusesIn = async (cwd) =>
    Object.fromEntries((await statuses(names, cwd)).map(({ file, status }) => [file, status]));
  t.deepEqual(await statusesIn(folder), expected);
  const changed = names.map((name) => [
    name,
    readFileSync(join(folder, name), 'utf8').replace('"self"', '"next"'),
  ]);
  t.deepEqual(
    await statusesIn(scratchFolder(t, Object.fromEntries(changed))),
    Object.fromEntries(names.map((name) => [name, 'invalid'])),
  );
});

corpusTest('of the field documents, only two whose digests do not fit are invalid', async (t) => {
  const found = await statuses(['r4', 'r5'], join(corpus, 'field-documents'));
  const cdex = 'r4/us-cdex-signed/cdex-document-digital-sig-example.json';
  t.true(found.length > 100);
  t.deepEqual(
    found.filter(({ status }) => status === 'invalid').map(({ file }) => file),
    ['r4/au-test-data/Bundle-aups-referral-endoconsult-autogen.json', cdex],
  );

  // Its entries were given their profiles after it was signed.
  const bundle = JSON.parse(readFileSync(join(corpus, 'field-documents', cdex), 'utf8'));
  for (const { resource } of bundle.entry) {
    delete resource.meta?.profile;
    if (Object.keys(resource.meta ?? {}).length === 0) delete resource.meta;
  }
  t.is((await runCli(['verify', '-'], { input: JSON.stringify(bundle) })).stdout, 'intact\n');
});

test('a large document verifies in a heap a few times its size', async (t) => {
  const bundle = note();
  const data = Buffer.alloc(12 * 2 ** 20).toString('base64');
  bundle.entry.push({ resource: { resourceType: 'Binary', contentType: 'application/pdf', data } });
  const { run } = desk(t, { 'large.json': JSON.stringify(bundle) });
  for (const kind of ['jws', 'xml']) await run(['sign', 'large.json', ...KEY, '--kind', kind, '-o', kind]);
  const env = { NODE_OPTIONS: '--max-old-space-size=128' };
  t.is((await run(['verify', 'jws', 'xml'], { env })).stdout, 'jws: intact\nxml: intact\n');
});
