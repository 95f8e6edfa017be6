import { join } from 'node:path';
import canonicalize from 'canonicalize';
import { CompactSign } from 'jose';
import { bundleContent } from '../../dist/cli/input/bundle.js';
import { readResource } from '../../dist/cli/input/resource.js';
import { createSignatureCheck } from '../../dist/document/signature/check.js';
import { loadSignaturePolicy } from '../../dist/document/signature/policy.js';
import { signBundle } from '../../dist/document/signature/sign.js';
import { readSigningKey } from '../../dist/document/signature/signing-key.js';
import { write } from '../../dist/fhir/formats/write.js';
import { scratchFolder } from './cli.js';

export const METHOD = 'http://hl7.org/fhir/canonicalization/';
export const ATTESTER = 'urn:uuid:7d1c6b0e-0000-4000-8000-000000000002';
const PATIENT = 'urn:uuid:7d1c6b0e-0000-4000-8000-000000000003';
const WEIGHT = 'urn:uuid:7d1c6b0e-0000-4000-8000-000000000004';

const narrative = (words) => ({
  status: 'generated',
  div: `<div xmlns="http://www.w3.org/1999/xhtml"><p class='a'>${words}</p><br/></div>`,
});

/** A valid R4 document, with a weight of 71.5 and the title "Visit note". */
export function note() {
  const composition = {
    resourceType: 'Composition',
    text: narrative('Seen &amp; weighed: 71.5 "kg" é'),
    status: 'final',
    type: { text: 'Note' },
    subject: { reference: PATIENT },
    date: '2024-03-01T10:00:00Z',
    author: [{ reference: ATTESTER }],
    title: 'Visit note',
    attester: [{ mode: 'legal', party: { reference: ATTESTER } }],
    section: [{ title: 'Weight', text: narrative('Weighed'), entry: [{ reference: WEIGHT }] }],
  };
  const practitioner = {
    resourceType: 'Practitioner',
    identifier: [{ system: 'urn:example:staff', value: 'S-17' }],
    name: [{ family: 'Attester', given: ['Test'] }],
    telecom: [{ system: 'email', value: 'attester@example.org' }],
  };
  const weight = {
    resourceType: 'Observation',
    status: 'final',
    code: { text: 'Weight' },
    valueQuantity: { value: 71.5 },
  };
  return {
    resourceType: 'Bundle',
    id: 'note',
    meta: { versionId: '1' },
    identifier: { system: 'urn:example:documents', value: 'note-1' },
    type: 'document',
    timestamp: '2024-03-01T10:00:00Z',
    entry: [
      { fullUrl: 'urn:uuid:7d1c6b0e-0000-4000-8000-000000000001', resource: composition },
      { fullUrl: ATTESTER, resource: practitioner },
      { fullUrl: PATIENT, resource: { resourceType: 'Patient', name: [{ family: 'Testpatient' }] } },
      { fullUrl: WEIGHT, resource: weight },
    ],
  };
}

const entry = (id, resource) =>
  `<entry><title>Entry</title><id>${id}</id><updated>2014-03-01T10:00:00Z</updated>
    <content type="text/xml">${resource}</content></entry>`;

/** A DSTU1 document with the same title. */
export const FEED = `<feed xmlns="http://www.w3.org/2005/Atom">
  <title>A feed</title>
  <id>urn:uuid:7d1c6b0e-0000-4000-8000-000000000000</id>
  <updated>2014-03-01T10:00:00Z</updated>
  <author><name>Test clinic</name></author>
  <category term="http://hl7.org/fhir/tag/document" scheme="http://hl7.org/fhir/tag"/>
  <!-- a comment -->
  ${entry(
    'urn:uuid:7d1c6b0e-0000-4000-8000-000000000001',
    `<Composition xmlns="http://hl7.org/fhir">
      <date value="2014-03-01T10:00:00Z"/><type><text value="Note"/></type><title value="Visit note"/>
      <status value="final"/><confidentiality><code value="N"/></confidentiality>
      <subject><reference value="${PATIENT}"/></subject><author><reference value="${ATTESTER}"/></author>
      <attester><mode value="legal"/><party><reference value="${ATTESTER}"/></party></attester>
    </Composition>`,
  )}
  ${entry(ATTESTER, '<Practitioner xmlns="http://hl7.org/fhir"><name><family value="Attester"/><given value="Test"/></name></Practitioner>')}
  ${entry(PATIENT, '<Patient xmlns="http://hl7.org/fhir"><name><family value="Testpatient"/></name></Patient>')}
</feed>`;

const textOf = (document) => (typeof document === 'string' ? document : JSON.stringify(document));

function open(document, release) {
  const reading = readResource(Buffer.from(textOf(document)), release);
  if (reading.errors.length > 0) throw new Error(reading.errors[0].message);
  return { content: bundleContent('test', reading.root, reading.release, reading.source), ...reading };
}

export function converted(document, format) {
  const { root, release } = open(document);
  return write(root, release, format, { pretty: true });
}

export function tampered(document) {
  const text = textOf(document);
  if (!text.includes('Visit note')) throw new Error('The document has no title to change');
  return text.replace('Visit note', 'Visit nose');
}

/** The finding, with the ids of the rules reported. `trust` has the text of each file. */
export async function check(t, document, { trust = [], ...options } = {}) {
  const folder = scratchFolder(t, { ...trust.map(textOf) });
  const policy = await loadSignaturePolicy({
    ...options,
    trust: trust.map((_, at) => join(folder, `${at}`)),
  });
  const { content } = open(document);
  const rules = [];
  const reporter = { report: (rule) => rules.push(rule.id) };
  return { ...createSignatureCheck(structuredClone(policy))(content, reporter), rules };
}

export const statusOf = async (...given) => (await check(...given)).status;

/** Signs with the product's own signer. */
export function sign(document, holder, { release, ...options } = {}) {
  const key = readSigningKey({ key: holder.keyPem, certificates: holder.chainPem });
  return signBundle(open(document, release).content, key, options);
}

export function withSignature(bundle, data, facts = {}) {
  const signature = {
    type: [{ system: 'urn:iso-astm:E1762-95:2013', code: '1.2.840.10065.1.12.1.1' }],
    when: new Date().toISOString(),
    who: { display: 'A signer' },
    targetFormat: `application/fhir+json;canonicalization=${METHOD}json#document`,
    data: data && Buffer.from(data).toString('base64'),
    ...facts,
  };
  return { ...bundle, signature };
}

export const documentForm = (bundle) =>
  canonicalize({ ...bundle, id: undefined, meta: undefined, signature: undefined });

/** Signs as another's software would: with jose alone. */
export async function joseSigned(holder, { bundle = note(), payload, header, attached, facts } = {}) {
  const jws = await new CompactSign(Buffer.from(payload ?? documentForm(bundle)))
    .setProtectedHeader({ alg: 'ES256', x5c: holder.chain, ...header })
    .sign(holder.privateKey);
  return withSignature(bundle, attached ? jws : jws.replace(/\..*\./, '..'), facts);
}
