/* Requests of IHE MHD, about made-up patients. */
import { hash, randomUUID } from 'node:crypto';
import { resourcesOf } from './client.js';

export const MHD = 'https://profiles.ihe.net/ITI/MHD/';
export const MRN = 'https://hospital.example/mrn';
export const ANY_FILE = { acceptMedia: ['*/*'] };

const urn = () => `urn:uuid:${randomUUID()}`;
export const uniqueId = () => ({ use: 'usual', system: 'urn:ietf:rfc:3986', value: urn() });
export const subjectWith = (value) => ({ identifier: { system: MRN, value } });
export const patientNamed = (family, facts) => ({ resourceType: 'Patient', name: [{ family }], ...facts });
export const pdf = (text = randomUUID()) =>
  Buffer.concat([Buffer.from(`%PDF-1.4\n% ${text}\n`), Buffer.from([0, 255, 128])]);

/** An ITI-105 request. `content` is bytes, text, or a FHIR document as an object. */
export function publication(content = pdf(), { contentType, attachment, ...facts } = {}) {
  const isFhir = content.constructor === Object;
  const data = Buffer.from(isFhir ? JSON.stringify(content) : content).toString('base64');
  return {
    resourceType: 'DocumentReference',
    masterIdentifier: uniqueId(),
    status: 'current',
    subject: subjectWith('EX-3002'),
    content: [
      {
        attachment: {
          contentType: contentType ?? (isFhir ? 'application/fhir+json' : 'application/pdf'),
          data,
          ...attachment,
        },
      },
    ],
    ...facts,
  };
}

/** A DocumentReference that contains its document, as the Swiss laboratories send it. */
export function containing(document, facts) {
  const contained = [{ ...document, id: 'report' }];
  return {
    resourceType: 'DocumentReference',
    contained,
    status: 'current',
    content: [{ attachment: { url: '#report' } }],
    ...facts,
  };
}

export const posted = (resource, fullUrl = urn()) => ({
  fullUrl,
  resource,
  request: { method: 'POST', url: resource.resourceType },
});

/**
 * An ITI-65 request of these publications: the SubmissionSet, and then each one's DocumentReference and content.
 * With `inline`, FHIR documents are entries of their own and not Binaries. A `patient` becomes everyone's subject.
 */
export function submission(
  publications = [publication()],
  { inline = false, patient, more = [], ...facts } = {},
) {
  const patients = patient ? [posted(patient)] : [];
  const subject = patient ? { reference: patients[0].fullUrl } : publications[0].subject;
  const entries = publications.flatMap(({ content: [{ attachment, ...content }], ...reference }) => {
    const { data, ...described } = attachment;
    const bytes = Buffer.from(data, 'base64');
    const isInline = inline && attachment.contentType.includes('fhir');
    const holder = posted(
      isInline ? JSON.parse(bytes) : { resourceType: 'Binary', contentType: attachment.contentType, data },
    );
    const sums = isInline ? {} : { size: bytes.length, hash: hash('sha1', bytes, 'base64') };
    const linked = [{ attachment: { ...sums, ...described, url: holder.fullUrl }, ...content }];
    return [posted({ ...reference, ...(patient && { subject }), content: linked }), holder];
  });
  const set = {
    resourceType: 'List',
    extension: [
      { url: `${MHD}StructureDefinition/ihe-sourceId`, valueIdentifier: { value: 'urn:oid:2.999.1' } },
    ],
    identifier: [{ ...uniqueId(), value: `urn:oid:2.25.${BigInt(`0x${randomUUID().replaceAll('-', '')}`)}` }],
    status: 'current',
    mode: 'working',
    code: { coding: [{ system: `${MHD}CodeSystem/MHDlistTypes`, code: 'submissionset' }] },
    subject,
    date: '2025-03-12T16:00:00Z',
    entry: entries.filter((_, at) => at % 2 === 0).map(({ fullUrl }) => ({ item: { reference: fullUrl } })),
    ...facts,
  };
  return {
    resourceType: 'Bundle',
    type: 'transaction',
    entry: [posted(set), ...entries, ...patients, ...more],
  };
}

export const replacing = (id, code = 'replaces') => [
  { code, target: { reference: `DocumentReference/${id}` } },
];

export function supersede(id) {
  const part = [
    { name: 'path', valueString: 'DocumentReference.status' },
    { name: 'type', valueCode: 'replace' },
    { name: 'value', valueCode: 'superseded' },
  ];
  return {
    resource: { resourceType: 'Parameters', parameter: [{ name: 'operation', part }] },
    request: { method: 'PATCH', url: `DocumentReference/${id}` },
  };
}

export function generation(content, contentType = 'text/xml') {
  const binary = () => ({
    resourceType: 'Binary',
    contentType,
    data: Buffer.from(content).toString('base64'),
  });
  return {
    resourceType: 'Parameters',
    parameter: [{ name: 'document', resource: content.constructor === Object ? content : binary() }],
  };
}

export function cda({
  id = randomUUID(),
  patient = 'EX-7001',
  family = 'Testperson',
  header = '',
  body,
} = {}) {
  const section = `<section><title>Allergies</title><text><list><item>Penicillin &amp; <content styleCode="Bold">latex</content></item></list></text></section>`;
  return `<?xml version="1.0" encoding="UTF-8"?>
<?xml-stylesheet href="<not-an-element>"?>
<!-- <Bundle> -->
<ClinicalDocument xmlns="urn:hl7-org:v3">
  <id root="2.999.5" extension="${id}"/>
  <code code="18842-5" codeSystem="2.16.840.1.113883.6.1" displayName="Discharge summary"/>
  <title>Discharge letter – ward 7</title>
  <effectiveTime value="20250309143000+0100"/>
  <confidentialityCode code="R" codeSystem="2.16.840.1.113883.5.25"/>
  <languageCode code="en-GB"/>
  <recordTarget><patientRole><id root="2.999.7" extension="${patient}"/><patient>
    <name><given>Cora</given><family>${family}</family></name>
    <administrativeGenderCode code="F"/><birthTime value="19700505"/>
  </patient></patientRole></recordTarget>
  <author><assignedAuthor><assignedPerson><name><given>Dana</given><family>Testdoctor</family></name></assignedPerson></assignedAuthor></author>
  ${header}
  <component>${body ?? `<structuredBody><component>${section}</component></structuredBody>`}</component>
</ClinicalDocument>`;
}

/** Posts a publication that must be new, and gives its id. */
export async function publish(client, request = publication()) {
  const response = await client.post('/r4/DocumentReference', request);
  if (response.status !== 201) throw new Error(`The mailbox answered ${response.status}: ${response.text}`);
  return response.json.id;
}

export const locationsIn = ({ json }) => json.entry.map(({ response }) => response.location);
export const statusesIn = ({ json }) => json.entry.map(({ response }) => parseInt(response.status));
/** The ids of the documents in a transaction's answer. */
export const documentsIn = (response) =>
  locationsIn(response).flatMap((location) => /^DocumentReference\/(\w+)/.exec(location)?.[1] ?? []);

/** The ids of a search's matches, oldest first. */
export async function found(client, query, release = 'r4') {
  const { status, json, text } = await client.get(`/${release}/${query}`);
  if (status !== 200) throw new Error(`The mailbox answered ${status}: ${text}`);
  return resourcesOf(json)
    .flatMap(({ id }) => id ?? [])
    .reverse();
}

/** IHE's codes in an answer, whether it is a refusal or a transaction's. */
export const xdsCodesIn = ({ text }) => [
  ...new Set(Array.from(text.matchAll(/xds-error","code":"(\w+)"/g), ([, code]) => code)),
];
