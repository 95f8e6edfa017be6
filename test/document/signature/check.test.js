import test from 'ava';
import { makeHolder } from '../../support/certificates.js';
import { check, FEED, joseSigned, note, tampered, withSignature } from '../../support/signed.js';

const signer = await makeHolder('CN=Test Attester');
const DSIG = 'xmlns="http://www.w3.org/2000/09/xmldsig#"';

test('an unsigned document raises no issue', async (t) => {
  for (const document of [note(), FEED]) t.like(await check(t, document), { status: 'unsigned', rules: [] });
});

const NOT_CHECKED = {
  'no data': [undefined, /no data/],
  'an image': [Buffer.from('89504e470d0a1a0a', 'hex'), /image/],
  CMS: [Buffer.from('3082010006092a864886f70d010702a0', 'hex'), /CMS/],
  'some words': ['signed. by. me', /placeholder/],
  'an empty Signature': [`<Signature ${DSIG}/>`, /placeholder/],
  'other XML': ['<svg/>', /not an XML-DSig/],
  'a DOCTYPE': [`<!DOCTYPE Signature [<!ENTITY a "b">]><Signature ${DSIG}/>`, /DOCTYPE/],
};
for (const [what, [data, why]] of Object.entries(NOT_CHECKED)) {
  test(`${what} is unverifiable, whatever sigFormat says`, async (t) => {
    const finding = await check(t, withSignature(note(), data, { sigFormat: 'application/jose' }));
    t.like(finding, { status: 'unverifiable', rules: ['signature-unverifiable'] });
    t.regex(finding.reason, why);
  });
}

test('a required signature must be trusted', async (t) => {
  const signed = await joseSigned(signer);
  const options = { requireSignature: true, trust: [signer.pem] };
  t.deepEqual((await check(t, signed, options)).rules, []);
  const stranger = await joseSigned(await makeHolder('CN=Test Attester'));
  for (const document of [note(), withSignature(note(), 'x'), stranger, tampered(signed)]) {
    t.true((await check(t, document, options)).rules.includes('signature-required'));
  }
});
