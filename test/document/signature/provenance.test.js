import test from 'ava';
import canonicalize from 'canonicalize';
import { createValidator } from '../../../dist/index.js';
import { makeHolder } from '../../support/certificates.js';
import {
  ATTESTER,
  check,
  converted,
  joseSigned,
  METHOD,
  note,
  sign,
  statusOf,
  tampered,
  withSignature,
} from '../../support/signed.js';

const signer = await makeHolder('CN=Test Attester');
const stranger = await makeHolder('CN=Test Stranger');
const trusting = { trust: [signer.pem] };

function withProvenance(bundle, signature, members = {}) {
  const resource = {
    resourceType: 'Provenance',
    target: [{ reference: 'Bundle/note' }],
    recorded: '2024-03-01T10:00:00Z',
    agent: [{ who: { reference: ATTESTER } }],
    signature: [signature],
    ...members,
  };
  const fullUrl = `urn:uuid:7d1c6b0e-0000-4000-8000-00000000010${bundle.entry.length}`;
  return { ...bundle, entry: [...bundle.entry, { fullUrl, resource }] };
}

async function signatureOf(bundle, holder = signer) {
  const facts = { targetFormat: `application/fhir+json;canonicalization=${METHOD}json` };
  return (await joseSigned(holder, { bundle, payload: canonicalize(bundle), facts })).signature;
}

const signature = await signatureOf(note());
const signed = withProvenance(note(), signature);

test('a signature in a Provenance entry is verified, as a JWS or an XML-DSig and in either format', async (t) => {
  const xmlDsig = JSON.parse(await sign(note(), signer, { kind: 'xml' })).signature;
  for (const document of [signed, withProvenance(note(), xmlDsig)]) {
    for (const sent of [document, converted(document, 'xml')]) {
      const finding = await check(t, sent, trusting);
      t.like(finding, { status: 'trusted', attester: true });
      t.regex(finding.reason, /does not cover what is said in a Provenance/);
      t.is(await statusOf(t, tampered(sent)), 'invalid');
    }
  }
});

test('such a document is valid in R4 and R5, with no remark on its Provenance', async (t) => {
  const r5 = note();
  const [{ resource: composition }] = r5.entry;
  composition.subject = [composition.subject];
  composition.attester[0].mode = { text: 'legal' };
  for (const [release, bundle] of Object.entries({ r4: note(), r5 })) {
    const validator = await createValidator({ release });
    const document = withProvenance(bundle, await signatureOf(bundle));
    const { valid, issues } = validator.validate(Buffer.from(JSON.stringify(document)));
    const about = issues.filter(
      ({ path, rule }) => path.startsWith('Bundle.entry[4]') && /^(entry|reference|signature)-/.test(rule),
    );
    t.true(valid);
    t.deepEqual(
      about.map(({ rule, path }) => `${rule} ${path}`),
      ['signature-signer-unknown Bundle.entry[4].resource.signature[0]'],
    );
  }
});

test('a Provenance with another target signs nothing, and is content like any other', async (t) => {
  for (const reference of ['Bundle/other', ATTESTER]) {
    const members = { target: [{ reference }] };
    t.is(await statusOf(t, withProvenance(note(), signature, members)), 'unsigned');
    t.is(await statusOf(t, withProvenance(signed, signature, members)), 'invalid');
  }
  t.is(await statusOf(t, withProvenance(signed, undefined, { signature: undefined })), 'invalid');
});

test('content cannot be added where the signature does not reach', async (t) => {
  const twin = structuredClone(signed);
  twin.entry[4].fullUrl = ATTESTER;
  const contained = [{ resourceType: 'Observation', id: 'a', status: 'final', code: { text: 'Added' } }];
  for (const document of [
    withProvenance(note(), signature, { contained }),
    withProvenance(note(), signature, { text: note().entry[0].resource.text }),
    withProvenance(note(), signature, { extension: [{ url: 'urn:example:x', valueString: 'Added' }] }),
    withProvenance(signed, await signatureOf(note(), stranger), { contained }),
    withProvenance(signed, withSignature({}, 'a scrawl').signature),
    twin,
  ]) {
    const { status, reason } = await check(t, document, trusting);
    t.is(status, 'unverifiable');
    t.regex(reason, /leaves out Bundle\.entry\[[45]\]/);
  }
});

test('several signers may sign side by side or in turn, and one false signature is enough', async (t) => {
  const first = withProvenance(note(), await signatureOf(note(), stranger));
  t.is(await statusOf(t, withProvenance(first, signature), trusting), 'trusted');
  t.is(await statusOf(t, withProvenance(first, await signatureOf(first)), trusting), 'trusted');
  t.is(await statusOf(t, await sign(first, signer), trusting), 'trusted');
  t.is(await statusOf(t, { ...first, signature }, trusting), 'trusted');
  const other = await signatureOf(JSON.parse(tampered(note())), stranger);
  t.is(await statusOf(t, withProvenance(signed, other), trusting), 'invalid');
});
