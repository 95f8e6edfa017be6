import { createHash, sign as signBytes } from 'node:crypto';
import { DOMParser } from '@xmldom/xmldom';
import test from 'ava';
import fc from 'fast-check';
import { ExclusiveCanonicalization, SignedXml } from 'xml-crypto';
import { canonicalXml } from '../../../dist/document/signature/canonical/xml.js';
import { makeHolder, makeKey } from '../../support/certificates.js';
import { readInput } from '../../support/formats.js';
import {
  ATTESTER,
  check,
  converted,
  FEED,
  METHOD,
  note,
  sign,
  statusOf,
  tampered,
  withSignature,
} from '../../support/signed.js';

const DSIG = 'http://www.w3.org/2000/09/xmldsig#';
const ENVELOPED = `${DSIG}enveloped-signature`;
const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#';
const INCLUSIVE = 'http://www.w3.org/TR/2001/REC-xml-c14n-20010315';
const SHA256 = 'http://www.w3.org/2001/04/xmlenc#sha256';
const RSA_SHA256 = 'http://www.w3.org/2001/04/xmldsig-more#rsa-sha256';

const signer = await makeHolder('CN=Test Attester', { kind: 'rsa' });

/** Signs as another's software would: with xml-crypto alone. */
function xmlCryptoSigned({ xml = FEED, c14n = EXCLUSIVE, reference, placing, ...options } = {}) {
  const signed = new SignedXml({
    privateKey: signer.keyPem,
    publicCert: signer.pem,
    signatureAlgorithm: RSA_SHA256,
    canonicalizationAlgorithm: c14n,
    ...options,
  });
  const whole = { xpath: '/*', isEmptyUri: true, transforms: [ENVELOPED, c14n], digestAlgorithm: SHA256 };
  signed.addReference({ ...whole, ...reference });
  signed.computeSignature(xml, placing);
  return signed.getSignedXml();
}

/** A Signature over `content`, whose SignedInfo is written in its canonical form. */
function signatureOver(content, { transform, uri = '', after = '' } = {}) {
  const method = (name, algorithm) => `<${name} Algorithm="${algorithm}"></${name}>`;
  const transforms = transform ? `<Transforms>${method('Transform', transform)}</Transforms>` : '';
  const digest = createHash('sha256').update(content).digest('base64');
  const info =
    `<SignedInfo xmlns="${DSIG}">${method('CanonicalizationMethod', EXCLUSIVE)}` +
    `${method('SignatureMethod', RSA_SHA256)}<Reference URI="${uri}">${transforms}` +
    `${method('DigestMethod', SHA256)}<DigestValue>${digest}</DigestValue></Reference></SignedInfo>`;
  const value = signBytes('sha256', Buffer.from(info), signer.privateKey).toString('base64');
  const key = `<KeyInfo><X509Data><X509Certificate>${signer.chain[0]}</X509Certificate></X509Data></KeyInfo>`;
  return `<Signature xmlns="${DSIG}">${info}<SignatureValue>${value}</SignatureValue>${key}${after}</Signature>`;
}

const signatureIn = (xml) => /<Signature[^]*<\/Signature>/.exec(xml)[0];
const inFeed = (markup, feed = FEED) => feed.replace(/<\/feed>$/, `${markup}</feed>`);
const prefixed = FEED.replace('<feed ', '<feed xmlns:unused="urn:example:unused" ');

const WAYS = {
  exclusive: {},
  inclusive: { c14n: INCLUSIVE, xml: prefixed },
  'inclusive, with a prefix': { c14n: INCLUSIVE, xml: prefixed, placing: { prefix: 'ds' } },
  'with comments': { c14n: `${EXCLUSIVE}WithComments` },
  'a prefix list': { xml: prefixed, reference: { inclusiveNamespacesPrefixList: ['unused'] } },
  'placed first': { placing: { location: { reference: '/*', action: 'prepend' } } },
  PSS: { signatureAlgorithm: 'http://www.w3.org/2007/05/xmldsig-more#sha256-rsa-MGF1' },
};
for (const [way, options] of Object.entries(WAYS)) {
  test(`a feed signed by xml-crypto verifies: ${way}`, async (t) => {
    const signed = xmlCryptoSigned(options);
    t.like(await check(t, signed, { trust: [signer.pem] }), { status: 'trusted', attester: true, rules: [] });
    t.is(await statusOf(t, signed.replaceAll('\n', '\r\n')), 'intact');
    t.is(await statusOf(t, tampered(signed)), 'invalid');
  });
}

test('a feed may be signed by the Id that xml-crypto gives it, and an entry may not', async (t) => {
  const signed = xmlCryptoSigned({ reference: { isEmptyUri: false } });
  t.deepEqual(readInput(signed).found(), ['atom-foreign Bundle']);
  t.is(await statusOf(t, signed), 'intact');
  t.is(await statusOf(t, tampered(signed)), 'invalid');

  const part = xmlCryptoSigned({ reference: { isEmptyUri: false, xpath: "/*/*[local-name()='entry'][1]" } });
  t.deepEqual(readInput(part).found(), ['atom-foreign Bundle.entry[0]']);
  t.is(await statusOf(t, part), 'invalid');
});

test('content cannot be added inside the signature, where it is not signed', async (t) => {
  const withObject = (markup) => xmlCryptoSigned().replace('</Signature>', `<Object>${markup}</Object>$&`);
  t.is(await statusOf(t, withObject('<note xmlns="urn:example:tool"/>')), 'intact');
  t.is(await statusOf(t, withObject('<entry xmlns="http://www.w3.org/2005/Atom"/>')), 'invalid');
  t.is(await statusOf(t, withObject('<Patient xmlns="http://hl7.org/fhir"/>')), 'invalid');
});

test('xml-crypto verifies a feed that we signed, and KeyName names the attester', async (t) => {
  const xml = await sign(FEED, signer);
  const verifier = new SignedXml({ publicCert: signer.pem });
  verifier.loadSignature(verifier.findSignatures(new DOMParser().parseFromString(xml))[0]);
  t.true(verifier.checkSignature(xml));
  t.true(xml.includes(`<KeyName>${ATTESTER}</KeyName>`));
});

const OURS = {
  'a feed in XML': [FEED],
  'a feed in JSON': [converted(FEED, 'json')],
  'a Bundle in XML': [converted(note(), 'xml')],
  'a Bundle in JSON': [note(), { kind: 'xml' }],
  'an R5 Bundle': [
    JSON.stringify(note())
      .replace('"legal"', '{"text":"legal"}')
      .replace(/"subject":({.*?})/, '"subject":[$1]'),
    { release: 'r5', kind: 'xml' },
  ],
};
for (const [what, [document, options]] of Object.entries(OURS)) {
  test(`our XML-DSig on ${what} holds until a value changes`, async (t) => {
    for (const holder of [signer, makeKey('p384'), makeKey('ed25519')]) {
      const signed = await sign(document, holder, options);
      t.is(await statusOf(t, signed), 'intact');
      t.is(await statusOf(t, tampered(signed)), 'invalid');
    }
  });
}

test('a signed feed turned into JSON cannot be verified, but is not called false', async (t) => {
  t.is(await statusOf(t, converted(xmlCryptoSigned(), 'json')), 'unverifiable');
  t.is(await statusOf(t, converted(await sign(converted(FEED, 'json'), signer), 'xml')), 'intact');
});

test('a line separator is not a line feed', async (t) => {
  const signed = xmlCryptoSigned({ xml: FEED.replace('A feed', 'A\nfeed') });
  t.is(await statusOf(t, signed.replace('A\nfeed', 'A\u2028feed')), 'invalid');
});

test('a signature over XML does not cover a character that XML cannot hold', async (t) => {
  const signed = await sign(JSON.stringify(note()).replace('Visit note', 'Visit\ufffd'), signer, {
    kind: 'xml',
  });
  t.is(await statusOf(t, signed), 'intact');
  for (const other of ['\\u0008', '\\ud800'])
    t.is(await statusOf(t, signed.replace('\ufffd', other)), 'invalid');
});

test("what stands around a feed's root is covered as XML-DSig says", async (t) => {
  const signed = xmlCryptoSigned();
  t.is(await statusOf(t, `<?xml version="1.0"?><!-- a -->${signed}`), 'intact');
  t.is(await statusOf(t, `<?xml-stylesheet href="other.xsl"?>${signed}`), 'invalid');
});

test('SHA-1 is invalid unless the operator allows it', async (t) => {
  const options = [
    { signatureAlgorithm: `${DSIG}rsa-sha1` },
    { reference: { digestAlgorithm: `${DSIG}sha1` } },
  ];
  for (const signed of options.map(xmlCryptoSigned)) {
    t.is(await statusOf(t, signed), 'invalid');
    t.is(await statusOf(t, signed, { allowSha1: true }), 'intact');
    t.is(await statusOf(t, tampered(signed), { allowSha1: true }), 'invalid');
  }
});

test('an HMAC is invalid', async (t) => {
  const signed = xmlCryptoSigned().replace(RSA_SHA256, `${DSIG}hmac-sha1`);
  t.regex((await check(t, signed, { allowSha1: true })).reason, /HMAC/);
});

test('a signature over a part, or over a copy, is invalid', async (t) => {
  const xml = FEED.replace(
    '<name><family value="Testpatient"/>',
    '<name id="part"><family value="Testpatient"/>',
  );
  const part = xmlCryptoSigned({ xml, reference: { xpath: '//*[@id="part"]', isEmptyUri: false } });
  const copy = `<Object xmlns="${DSIG}" Id="copy">${FEED.replaceAll('<', '&lt;').replaceAll('>', '&gt;')}</Object>`;
  for (const signed of [part, inFeed(signatureOver(copy, { uri: '#copy', after: copy }))]) {
    const { status, reason } = await check(t, signed);
    t.is(status, 'invalid');
    t.regex(reason, /a part or a copy/);
  }
  const transform = 'http://www.w3.org/TR/1999/REC-xpath-19991116';
  t.regex((await check(t, inFeed(signatureOver('', { transform })))).reason, /can leave out part/);
});

test('the signed feed wrapped in a forged one is invalid', async (t) => {
  const signed = xmlCryptoSigned();
  const forged = tampered(FEED);
  const inObject = signatureIn(signed).replace('</Signature>', `<Object>${FEED}</Object></Signature>`);
  t.is(await statusOf(t, inFeed(inObject, forged)), 'invalid');
  t.is(await statusOf(t, inFeed(`<w xmlns="urn:example:wrap">${signed}</w>`, forged)), 'invalid');
  t.is(await statusOf(t, inFeed('<w xmlns="urn:example:wrap"/>', signed)), 'invalid');
});

test('what the signature says of itself cannot be changed or doubled', async (t) => {
  const signed = await sign(FEED, signer);
  const doubled = (name) => signed.replace(new RegExp(`<${name}[ >].*</${name}>`), '$&$&');
  t.is(await statusOf(t, signed.replace(/<SigningTime>\d{4}/, '<SigningTime>2001')), 'invalid');
  t.is(await statusOf(t, doubled('SignedProperties')), 'invalid');
  t.is(await statusOf(t, doubled('SignedInfo')), 'invalid');
  const digestOf = (xml) => /<DigestValue>[^<]+/.exec(xml)[0];
  const forged = await sign(tampered(FEED), makeKey());
  t.is(await statusOf(t, tampered(signed).replace(digestOf(signed), digestOf(forged))), 'invalid');
});

test('without its key a signature is unverifiable, but a change still shows', async (t) => {
  const signed = xmlCryptoSigned({ publicCert: undefined });
  t.is(await statusOf(t, signed), 'unverifiable');
  t.is(await statusOf(t, signed, { trust: [signer.pem] }), 'trusted');
  t.is(await statusOf(t, tampered(signed)), 'invalid');
});

test('a key may come as an RSAKeyValue, and proves nothing if it is short', async (t) => {
  const signedBy = ({ keyPem, publicKey }) => {
    const [n, e] = ['n', 'e'].map((part) =>
      Buffer.from(publicKey.export({ format: 'jwk' })[part], 'base64url').toString('base64'),
    );
    const value = `<KeyValue><RSAKeyValue><Modulus>${n}</Modulus><Exponent>${e}</Exponent></RSAKeyValue></KeyValue>`;
    return xmlCryptoSigned({ privateKey: keyPem, getKeyInfoContent: () => value });
  };
  t.is(await statusOf(t, signedBy(signer)), 'intact');
  t.is(await statusOf(t, signedBy(makeKey('short rsa'))), 'unverifiable');
});

const SMALL = {
  resourceType: 'Bundle',
  id: 'a',
  identifier: { value: 'Visit note,\n twice' },
  type: 'collection',
};
const smallForm = (value) =>
  `<Bundle xmlns="http://hl7.org/fhir"><identifier><value value="${value}"></value></identifier>` +
  '<type value="collection"></type></Bundle>';
const transform = `${METHOD}xml#document`;

test("FHIR's XML form is taken with or without its declaration and its single spaces", async (t) => {
  for (const declaration of ['', '<?xml version="1.0" encoding="UTF-8"?>']) {
    for (const value of ['Visit note,&#xA; twice', 'Visit note, twice']) {
      const bundle = { ...SMALL, identifier: { type: { text: SMALL.identifier.value } } };
      const form = smallForm(value).replace(/<value (.*)<\/value>/, '<type><text $1</text></type>');
      const signed = withSignature(bundle, signatureOver(declaration + form, { transform }));
      t.is(await statusOf(t, signed), 'intact');
      t.is(await statusOf(t, converted(signed, 'xml')), 'intact');
      t.is(await statusOf(t, tampered(signed)), 'invalid');
    }
  }
});

test('an XML-DSig that leaves out meaningful white space or narrative is unverifiable', async (t) => {
  const spaced = withSignature(SMALL, signatureOver(smallForm('Visit note, twice'), { transform }));
  t.is(await statusOf(t, spaced), 'unverifiable');

  const bare = {
    resourceType: 'Bundle',
    type: 'collection',
    entry: [{ resource: { resourceType: 'Patient', gender: 'male' } }],
  };
  const form = canonicalXml(readInput(bare).as('xml'), false);
  bare.entry[0].resource.text = note().entry[0].resource.text;
  const signed = converted(
    withSignature(bare, signatureOver(form, { transform: `${METHOD}xml#static` })),
    'xml',
  );
  t.is(await statusOf(t, signed), 'unverifiable');
  t.is(await statusOf(t, signed.replace('"male"', '"other"')), 'invalid');
});

test('a line break cannot be put in pre, however it is written', async (t) => {
  const xml = converted(note(), 'xml').replace(/<p class='a'>Weighed<\/p>/, '<pre>Na K 4</pre>');
  const signed = await sign(xml, signer);
  t.is(await statusOf(t, signed), 'intact');
  for (const space of ['\n', '&#10;', '<![CDATA[\t]]>'])
    t.is(await statusOf(t, signed.replace('K 4', `K${space}4`)), 'unverifiable');
});

test("our canonical XML is xml-crypto's", (t) => {
  const attributes = fc.shuffledSubarray([
    ' b="&#9;&quot;>"',
    " a='\"\n'",
    ' xml:lang="en"',
    ' p:a="1"',
    ' q:a="2"',
    ' xmlns=""',
    ' xmlns:p="urn:c"',
  ]);
  const { element } = fc.letrec((tie) => ({
    content: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('é &amp;>&#13;\r\n', '<![CDATA[<&]]>', '<!--c-->', '<?i d?>', '<e/>'),
      tie('element'),
    ),
    element: fc
      .tuple(fc.constantFrom('e', 'p:e'), attributes, fc.array(tie('content'), { maxLength: 3 }))
      .map(([name, own, content]) => `<${name}${own.join('')}>${content.join('')}</${name}>`),
  }));
  const property = fc.property(element, (inner) => {
    const xml = `<r xmlns="urn:r" xmlns:p="urn:z" xmlns:q="urn:b">${inner}</r>`;
    const theirs = new ExclusiveCanonicalization().process(
      new DOMParser().parseFromString(xml).documentElement,
      {},
    );
    t.is(canonicalXml(xml, false).toString(), theirs);
  });
  fc.assert(property, { seed: 6, numRuns: 300 });
});

test('SignedBytes count only if they are this document', async (t) => {
  const form = smallForm('Visit note,&#xA; twice');
  const carrying = (copy) => {
    const after = `<SignedBytes>${Buffer.from(copy).toString('base64')}</SignedBytes>`;
    return withSignature(SMALL, signatureOver(form, { transform, uri: '#', after }));
  };
  t.is(await statusOf(t, carrying(form.replace('></type>', '/>'))), 'intact');
  t.is(await statusOf(t, tampered(carrying(form))), 'invalid');
  t.is(await statusOf(t, carrying(tampered(form))), 'invalid');
});

test('no damage to a signature makes the check throw, or pass a changed document', async (t) => {
  const signed = JSON.parse(tampered(await sign(note(), signer, { kind: 'xml' })));
  const tokens = Buffer.from(signed.signature.data, 'base64')
    .toString()
    .split(/(?=[< ])/);
  const at = fc.nat(tokens.length - 1);
  const property = fc.asyncProperty(at, fc.nat(6), fc.option(at), async (start, count, from) => {
    const damaged = tokens.toSpliced(start, count, tokens[from] ?? '').join('');
    t.regex(await statusOf(t, withSignature(signed, damaged)), /^(invalid|unverifiable)$/);
  });
  await fc.assert(property, { seed: 6, numRuns: 200 });
});
