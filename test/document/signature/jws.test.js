import { once } from 'node:events';
import { createServer } from 'node:http';
import test from 'ava';
import canonicalize from 'canonicalize';
import fc from 'fast-check';
import { CompactSign, FlattenedSign, flattenedVerify, GeneralSign } from 'jose';
import { canonicalJson } from '../../../dist/document/signature/canonical/json.js';
import { makeHolder, makeKey } from '../../support/certificates.js';
import {
  check,
  converted,
  documentForm,
  joseSigned,
  METHOD,
  note,
  sign,
  statusOf,
  tampered,
  withSignature,
} from '../../support/signed.js';

const signer = await makeHolder('CN=Test Attester');
const keys = Object.fromEntries(
  ['rsa', 'p256', 'p384', 'p521', 'ed25519'].map((kind) => [kind, makeKey(kind)]),
);
const jwkOf = ({ publicKey }) => publicKey.export({ format: 'jwk' });
const base64url = (text) => Buffer.from(text).toString('base64url');
const weighing = (document, written) => JSON.stringify(document).replace(':71.5', `:${written}`);

const ALGORITHMS = {
  RS256: 'rsa',
  RS512: 'rsa',
  PS256: 'rsa',
  PS384: 'rsa',
  ES256: 'p256',
  ES384: 'p384',
  ES512: 'p521',
  EdDSA: 'ed25519',
};
for (const [alg, kind] of Object.entries(ALGORITHMS)) {
  test(`${alg} by jose is intact, and invalid once a value changes`, async (t) => {
    const signed = await joseSigned(keys[kind], { header: { alg, jwk: jwkOf(keys[kind]) } });
    t.is(await statusOf(t, signed), 'intact');
    t.like(await check(t, tampered(signed)), { status: 'invalid', rules: ['signature-invalid'] });
  });
}

for (const [kind, key] of Object.entries(keys)) {
  test(`jose verifies our ${kind} signature over the RFC 8785 form`, async (t) => {
    const signed = JSON.parse(await sign(weighing(note(), '71.50'), key));
    const [header, payload, signature] = Buffer.from(signed.signature.data, 'base64').toString().split('.');
    t.is(payload, '');
    const jws = { protected: header, payload: base64url(documentForm(signed)), signature };
    t.is((await flattenedVerify(jws, key.publicKey)).protectedHeader.canon, `${METHOD}json#document`);
  });
}

test('#document leaves out the root id and meta, and nothing else', async (t) => {
  const signed = await joseSigned(signer);
  t.is(await statusOf(t, { ...signed, id: 'other', meta: { tag: [{ code: 'x' }] } }), 'intact');
  t.is(await statusOf(t, { ...signed, language: 'en' }), 'invalid');
  signed.entry[2].resource.meta = { versionId: '2' };
  t.is(await statusOf(t, signed), 'invalid');
});

test('the plain method covers the id, whatever the unsigned targetFormat says', async (t) => {
  const signed = await joseSigned(signer, {
    payload: canonicalize(note()),
    header: { canon: `${METHOD}json` },
  });
  t.is(await statusOf(t, signed), 'intact');
  t.is(await statusOf(t, { ...signed, id: 'other' }), 'invalid');
});

test('with no method named, both whole forms are tried', async (t) => {
  const facts = { targetFormat: undefined, sigFormat: 'image/png' };
  t.is(await statusOf(t, await joseSigned(signer, { facts })), 'intact');
  t.is(await statusOf(t, await joseSigned(signer, { facts, payload: canonicalize(note()) })), 'intact');
  t.is(await statusOf(t, tampered(await joseSigned(signer, { facts }))), 'invalid');
});

test('narrative is an opaque string', async (t) => {
  const text = JSON.stringify(await joseSigned(signer));
  t.is(await statusOf(t, text.replace('é', '\\u00e9')), 'intact');
  t.is(await statusOf(t, text.replace('<br/>', '<br />')), 'invalid');
});

test('a signed document verifies in the other format, and back', async (t) => {
  const xml = converted(await sign(weighing(note(), '71.50'), signer), 'xml');
  t.is(await statusOf(t, xml), 'intact');
  t.is(await statusOf(t, converted(xml, 'json')), 'intact');
  t.is(await statusOf(t, tampered(xml)), 'invalid');
});

test('our signature covers the precision of a decimal', async (t) => {
  for (const [signed, changed] of [
    ['71.5', '71.50'],
    ['71.50', '71.5'],
    ['71.50000000000000000001', '71.5'],
  ]) {
    const text = await sign(weighing(note(), signed), signer);
    t.is(await statusOf(t, text), 'intact');
    t.is(await statusOf(t, text.replace(`"value": ${signed}`, `"value": ${changed}`)), 'invalid');
  }
});

test("another's signature may round a decimal, but not to another value", async (t) => {
  const rounded = await joseSigned(signer);
  const { status, reason } = await check(t, weighing(rounded, '71.50'));
  t.is(status, 'intact');
  t.regex(reason, /trailing zeros/);
  t.is(await statusOf(t, weighing(rounded, '71.50000000000000000001')), 'invalid');

  const asWritten = await joseSigned(signer, { payload: documentForm(note()).replace(':71.5', ':71.50') });
  t.is(await statusOf(t, weighing(asWritten, '71.50')), 'intact');
  t.is(await statusOf(t, asWritten), 'invalid');
});

test('the rounded form is that of RFC 8785 for any JSON', (t) => {
  const value = fc.jsonValue({ stringUnit: fc.constantFrom('"', '\\', '1', '-', ':', '{', '}', 'é', '\n') });
  const agrees = (v) => {
    const { exact, rounded = exact } = canonicalJson(
      JSON.stringify({ v, a: 1e21 }, null, 1).replace('e+', 'E'),
      [],
    );
    return rounded.toString() === canonicalize({ v, a: 1e21 });
  };
  t.notThrows(() => fc.assert(fc.property(value, agrees), { seed: 6, numRuns: 500 }));
});

test('a carried payload counts only if it is this document', async (t) => {
  const signed = await joseSigned(signer, { attached: true });
  t.is(await statusOf(t, signed), 'intact');
  t.is(await statusOf(t, tampered(signed)), 'invalid');
  const keyless = await joseSigned(signer, { attached: true, header: { x5c: undefined } });
  t.is(await statusOf(t, tampered(keyless)), 'invalid');
  const part = canonicalize(note().entry[0].resource);
  t.is(await statusOf(t, await joseSigned(signer, { attached: true, payload: part })), 'invalid');
});

test('the signed document inside a forged one does not sign it', async (t) => {
  const signed = await joseSigned(signer, { attached: true });
  const forged = JSON.parse(tampered(signed));
  forged.entry.push({ fullUrl: 'urn:example:copy', resource: signed });
  t.is(await statusOf(t, forged), 'invalid');
});

test('none and HMAC are invalid, also with a trusted key as the secret', async (t) => {
  const options = { trust: [signer.pem], allowSha1: true };
  t.is(await statusOf(t, withSignature(note(), `${base64url('{"alg":"none"}')}..`), options), 'invalid');
  const hmac = await new CompactSign(Buffer.from(documentForm(note())))
    .setProtectedHeader({ alg: 'HS256', x5c: signer.chain })
    .sign(Buffer.from(signer.pem));
  t.is(await statusOf(t, withSignature(note(), hmac), options), 'invalid');
});

test('a key at a URL is not fetched', async (t) => {
  let requests = 0;
  const server = createServer((_, response) =>
    response.end(JSON.stringify({ keys: [jwkOf(signer)], n: ++requests })),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
  const url = `http://127.0.0.1:${server.address().port}/`;
  const signed = await joseSigned(signer, { header: { x5c: undefined, jku: url, x5u: url } });
  t.like(await check(t, signed), { status: 'unverifiable', rules: ['signature-unverifiable'] });
  await (await fetch(url)).text();
  t.is(requests, 1);
});

test('the JSON serializations and an unencoded payload verify', async (t) => {
  const payload = Buffer.from(documentForm(note()));
  const header = { alg: 'ES256', x5c: signer.chain };
  const unencoded = await new FlattenedSign(payload)
    .setProtectedHeader({ ...header, b64: false, crit: ['b64'] })
    .sign(signer.privateKey);
  t.is(await statusOf(t, withSignature(note(), JSON.stringify(unencoded))), 'intact');

  const general = new GeneralSign(payload);
  general.addSignature(keys.p256.privateKey).setProtectedHeader({ alg: 'ES256', jwk: jwkOf(keys.p256) });
  general.addSignature(signer.privateKey).setProtectedHeader(header);
  const two = await general.sign();
  t.is(await statusOf(t, withSignature(note(), JSON.stringify(two)), { trust: [signer.pem] }), 'trusted');
  two.signatures[0].signature = two.signatures[1].signature;
  t.is(await statusOf(t, withSignature(note(), JSON.stringify(two)), { trust: [signer.pem] }), 'invalid');
});

test('a critical header that is not known leaves it unverifiable', async (t) => {
  const jws = await new CompactSign(Buffer.from(documentForm(note())))
    .setProtectedHeader({ alg: 'ES256', x5c: signer.chain, crit: ['odd'], odd: 1 })
    .sign(signer.privateKey, { crit: { odd: true } });
  t.is(await statusOf(t, withSignature(note(), jws)), 'unverifiable');
});

test('no header makes the check throw, or hold', async (t) => {
  const names = fc.constantFrom('alg', 'x5c', 'jwk', 'kid', 'crit', 'canon', 'b64', 'sigT', '__proto__');
  const property = fc.asyncProperty(fc.dictionary(names, fc.jsonValue({ maxDepth: 2 })), async (members) => {
    const header = base64url(JSON.stringify({ alg: 'ES256', x5c: signer.chain, ...members }));
    t.regex(await statusOf(t, withSignature(note(), `${header}..AAAA`)), /^(invalid|unverifiable)$/);
  });
  await fc.assert(property, { seed: 6, numRuns: 150 });
});

const singleSpaced = (bundle) =>
  documentForm(
    JSON.parse(JSON.stringify(bundle), (_, v) => (typeof v === 'string' ? v.replace(/[ \t\r\n]+/g, ' ') : v)),
  );
const inNarrative = (markup) => (bundle) => {
  bundle.entry[0].resource.text.div = `<div xmlns="http://www.w3.org/1999/xhtml">\n  ${markup}\n</div>`;
};
const inNote = (text) => (bundle) => (bundle.entry[3].resource.note = [{ text }]);

for (const [what, change, status] of [
  ['a string', (bundle) => (bundle.entry[0].resource.title += ',\r\n\tsecond  visit'), 'intact'],
  ['a narrative', inNarrative('<p>a  b</p><pre>c d</pre>\n<p>e  f</p>'), 'intact'],
  ['the prose of markdown', inNote('Weighed  twice.\n\n2 scales'), 'intact'],
  ['pre', inNarrative('<pre>Na K\n<b>   4</b></pre>'), 'unverifiable'],
  ['a style like pre', inNarrative('<p style="white-space: pre">Na K\n   4</p>'), 'unverifiable'],
  ['a block of markdown', inNote('Base excess\n- 5'), 'unverifiable'],
  ['an identifier', (bundle) => (bundle.identifier.value = 'note  1'), 'unverifiable'],
  ['a code', (bundle) => (bundle.entry[3].resource.code.coding = [{ code: 'a\tb' }]), 'unverifiable'],
]) {
  test(`a signature over single spaces is ${status} with other white space in ${what}`, async (t) => {
    const bundle = note();
    change(bundle);
    const signed = await joseSigned(signer, { bundle, payload: singleSpaced(bundle) });
    for (const sent of [signed, weighing(signed, '71.50'), converted(signed, 'xml')]) {
      const finding = await check(t, sent);
      t.is(finding.status, status);
      t.regex(finding.reason, /white space/);
    }
    t.is(await statusOf(t, tampered(signed)), 'invalid');
    t.is(await statusOf(t, await sign(bundle, signer)), 'intact');
  });
}

test('white space cannot come, go or be another character, and our signature covers its amount', async (t) => {
  const theirs = JSON.stringify(await joseSigned(signer));
  for (const title of ['Visitnote', 'Visit no te', 'Visit\u00a0note', 'Visit \u2028note'])
    t.is(await statusOf(t, theirs.replace('Visit note', title)), 'invalid');
  t.is(await statusOf(t, (await sign(note(), signer)).replace('Visit note', 'Visit  note')), 'invalid');
});

const without = (bundle, isLeftOut) =>
  JSON.parse(JSON.stringify(bundle), function (key, value) {
    return isLeftOut(key, this, value) ? undefined : value;
  });

for (const [variant, reading, isLeftOut] of [
  ['#data', 'of resources', (key, holder) => holder.resourceType && key === 'text'],
  ['#data', 'of sections too', (_key, _holder, value) => value.div],
  ['#static', 'of resources', (key, holder) => holder.resourceType && ['text', 'meta'].includes(key)],
  ['#static', 'of sections too', (key, _holder, value) => value.div || key === 'meta'],
  [
    '#narrative',
    'of entries',
    (key, holder) => holder.resourceType && !/^(resourceType|id|text|entry)$/.test(key),
  ],
]) {
  test(`a sound signature under ${variant}, ${reading}, is unverifiable, and a false one invalid`, async (t) => {
    const bundle = note();
    bundle.entry[2].resource.meta = { versionId: '3' };
    const payload = canonicalize(without(bundle, isLeftOut));
    const canon = `${METHOD}json${variant}`;
    const facts = { targetFormat: `application/fhir+json;canonicalization=${canon}` };
    for (const way of [{ header: { canon } }, { facts }, { facts, attached: true }]) {
      const signed = await joseSigned(signer, { bundle, payload, ...way });
      const { status, reason } = await check(t, signed, { trust: [signer.pem] });
      t.is(status, 'unverifiable');
      t.regex(reason, /only part of the document: its method leaves out/);
      t.is(await statusOf(t, converted(signed, 'xml')), 'unverifiable');
      t.is(await statusOf(t, JSON.stringify(signed).replaceAll('71.5', '17.5')), 'invalid');
    }
  });
}
