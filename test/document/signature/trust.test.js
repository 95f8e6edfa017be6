import { X509Certificate } from 'node:crypto';
import { join } from 'node:path';
import test from 'ava';
import { loadSignaturePolicy } from '../../../dist/document/signature/policy.js';
import { daysFromNow, makeHolder, makeKey, x509 } from '../../support/certificates.js';
import { scratchFolder } from '../../support/cli.js';
import { ATTESTER, check, joseSigned, note, sign, statusOf, tampered } from '../../support/signed.js';

const long = { from: daysFromNow(-100), to: daysFromNow(100) };
const root = await makeHolder('CN=Test Root', { ca: true, ...long });
const authority = await makeHolder('CN=Test Authority', { ca: true, issuer: root, ...long });
const signer = await makeHolder('O=Test Clinic, CN=Test Attester', { issuer: authority });
const trust = [root.pem];
const jwks = (...keys) => ({
  keys: keys.map(([{ publicKey }, members]) => ({ ...publicKey.export({ format: 'jwk' }), ...members })),
});

async function distrusted(t, holder, why, options = { trust }) {
  const { status, reason } = await check(t, await joseSigned(holder), options);
  t.is(status, 'intact');
  t.regex(reason, why);
}

test("a chain may end at a root, an authority or the signer's own certificate", async (t) => {
  for (const signed of [await joseSigned(signer), await sign(note(), signer, { kind: 'xml' })]) {
    for (const { pem } of [root, authority, signer]) {
      const expected = {
        status: 'trusted',
        signer: 'CN=Test Attester,O=Test Clinic',
        attester: true,
        rules: [],
      };
      t.like(await check(t, signed, { trust: [pem] }), expected);
    }
    t.like(await check(t, signed), { status: 'intact', rules: ['signature-signer-unknown'] });
  }
});

test("a root's name is not the root", async (t) => {
  const impostor = await makeHolder(root.subject, { ca: true });
  const forger = await makeHolder('CN=Forger', { issuer: impostor });
  await distrusted(
    t,
    { ...forger, chain: [...forger.chain, ...impostor.chain, ...root.chain] },
    /leads to none/,
  );
});

test("carrying a trusted signer's chain earns nothing", async (t) => {
  const forger = await makeHolder('CN=Forger');
  await distrusted(t, { ...forger, chain: [...forger.chain, ...signer.chain] }, /leads to none/);
  t.is(await statusOf(t, await joseSigned({ ...forger, chain: signer.chain }), { trust }), 'invalid');
});

test('only an authority can issue, and only as deep as it may', async (t) => {
  const plain = await makeHolder('CN=Plain', { issuer: root, usage: x509.KeyUsageFlags.keyCertSign });
  const below = await makeHolder('CN=Below', { issuer: plain });
  await distrusted(t, below, /not an authority/);
  await distrusted(t, below, /not an authority/, { trust: [plain.pem] });

  const last = await makeHolder('CN=Last', { ca: true, pathLength: 0, issuer: root });
  t.is(await statusOf(t, await joseSigned(await makeHolder('CN=A', { issuer: last })), { trust }), 'trusted');
  const tooDeep = await makeHolder('CN=Too deep', { ca: true, issuer: last });
  await distrusted(t, await makeHolder('CN=B', { issuer: tooDeep }), /allows only 0/);
});

test('a key for encryption, an unknown restriction and SHA-1 break a chain', async (t) => {
  const issued = (options) => makeHolder('CN=A', { issuer: root, ...options });
  await distrusted(t, await issued({ usage: x509.KeyUsageFlags.keyAgreement }), /key usage/);
  const extensions = [new x509.Extension('1.2.3.4', true, new Uint8Array([5, 0]))];
  await distrusted(t, await issued({ extensions }), /1\.2\.3\.4/);
  const old = await issued({ hash: 'SHA-1' });
  await distrusted(t, old, /SHA-1/);
  t.is(await statusOf(t, await joseSigned(old), { trust, allowSha1: true }), 'trusted');
});

test('each certificate must be valid at the signing time', async (t) => {
  const expired = await makeHolder('CN=Test Attester', {
    issuer: root,
    from: daysFromNow(-20),
    to: daysFromNow(-10),
  });
  const at = (days) => daysFromNow(days).toISOString();
  const signedAt = async (sigT, when) =>
    check(t, await joseSigned(expired, { header: { sigT }, facts: { when } }), { trust });
  t.like(await signedAt(at(-15), at(-15)), { status: 'trusted' });
  t.like(await signedAt(undefined, at(-15)), { status: 'trusted' });
  t.like(await signedAt(at(-25), at(-25)), { status: 'intact' });
  t.like(await signedAt(at(0), at(-15)), {
    status: 'intact',
    rules: ['signature-signer-unknown', 'signature-time'],
  });
  await distrusted(t, expired, /runs from/, { trust: [expired.pem] });

  const lapsed = await makeHolder('CN=Lapsed', { ca: true, issuer: root, to: daysFromNow(-0.5) });
  await distrusted(t, await makeHolder('CN=A', { issuer: lapsed }), /Lapsed.*runs from/);
  const early = await makeHolder('CN=A', { issuer: root, from: daysFromNow(10), to: daysFromNow(20) });
  t.is(await statusOf(t, await joseSigned(early, { header: { sigT: at(15) } }), { trust }), 'intact');
});

test('a JWKS gives the key of a kid; a kid alone gives no trust', async (t) => {
  const [key, other] = [makeKey(), makeKey()];
  const options = { trust: [jwks([makeKey('ed25519'), { kid: 'a' }], [key, { kid: 'lab' }])] };
  const signed = await joseSigned(key, { header: { kid: 'lab' } });
  t.like(await check(t, signed, options), { status: 'trusted', signer: 'lab' });
  t.is(await statusOf(t, signed), 'unverifiable');
  t.is(await statusOf(t, tampered(signed), options), 'invalid');
  t.is(await statusOf(t, await joseSigned(other, { header: { kid: 'lab' } }), options), 'invalid');
  t.is(await statusOf(t, await joseSigned(other, { header: { kid: 'new' } }), options), 'unverifiable');
  const header = { kid: 'lab', jwk: jwks([other]).keys[0] };
  t.is(await statusOf(t, await joseSigned(other, { header }), options), 'intact');
  t.is(await statusOf(t, signed, { trust: [jwks([key, { use: 'enc' }], [other])] }), 'unverifiable');
});

test('an RSA signature that names no key is still known by its trusted key', async (t) => {
  const key = makeKey('rsa');
  const signed = await joseSigned(key, { header: { alg: 'RS256' } });
  const options = { trust: [key.publicKey.export({ type: 'spki', format: 'pem' })] };
  t.is(await statusOf(t, signed, options), 'trusted');
  t.is(await statusOf(t, tampered(signed), options), 'invalid');
});

test('a pinned key cannot name itself anew', async (t) => {
  const pinned = await makeHolder('CN=Laboratory');
  const renamed = await makeHolder('CN=Test Attester', { key: pinned });
  const expected = { status: 'trusted', signer: 'CN=Laboratory', attester: false };
  t.like(await check(t, await joseSigned(renamed), { trust: [pinned.pem] }), expected);
});

test('the signer matches an attester by name, identifier, address or URL', async (t) => {
  const attester = async (subject, { names, ...options } = {}) => {
    const extensions = names ? [new x509.SubjectAlternativeNameExtension(names)] : [];
    return (await check(t, await joseSigned(await makeHolder(subject, { extensions }), options))).attester;
  };
  t.true(await attester('CN=Dr TEST Attestér'));
  t.true(await attester('CN=Card, 2.5.4.5=S-17'));
  t.true(await attester('CN=Card', { names: [{ type: 'email', value: 'Attester@example.org' }] }));
  t.true(await attester('CN=Card', { names: [{ type: 'url', value: ATTESTER }] }));
  t.false(await attester('CN=Other Attester'));
  t.is(await attester('CN=Card', { facts: { who: { reference: ATTESTER } } }), undefined);
  const bundle = note();
  delete bundle.entry[0].resource.attester;
  t.is(await attester('CN=Test Attester', { bundle }), undefined);
});

test('trust is read from folders, PEM bundles and DER', async (t) => {
  const files = {
    'a.pem': root.pem + authority.pem,
    'b.cer': new X509Certificate(signer.pem).raw,
    'README.txt': 'Keys',
  };
  t.is((await loadSignaturePolicy({ trust: [scratchFolder(t, files)] })).trust.length, 3);
});

test('trust that cannot be used stops the start, and names its file', async (t) => {
  const files = {
    'secret.json': '{"keys":[{"kty":"oct","k":"AAAA"}]}',
    'private.pem': signer.keyPem,
    'cut.pem': root.pem.replace(/\n.*\n/, '\n'),
  };
  const folder = scratchFolder(t, files);
  for (const name of [...Object.keys(files), 'missing.pem']) {
    const loading = loadSignaturePolicy({ trust: [join(folder, name)] });
    await t.throwsAsync(loading, { name: 'SetupError', message: new RegExp(name) });
  }
});
