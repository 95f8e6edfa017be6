import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createValidator } from '../../dist/index.js';
import { hl7Package } from '../../test/support/hl7.js';

export const IPS_PROFILE = 'http://hl7.org/fhir/uv/ips/StructureDefinition/Bundle-uv-ips';
export const PATIENT_SYSTEM = 'urn:oid:2.16.840.1.113883.2.4.6.3';

const ips = await hl7Package('hl7.fhir.uv.ips');
export const ipsTarball = ips.tarball;
export const ipsText = readFileSync(join(ips.folder, 'example/Bundle-IPS-examples-Bundle-01.json'), 'utf8');

const offsetsOf = (bytes, pattern) =>
  [...bytes.toString('latin1').matchAll(pattern)].map(({ index }) => index);

export const patientNumber = (n) => String(n).padStart(9, '0');

/** Gives copies of the patient summary in which every UUID is fresh, about patient number `n`. */
export function freshCopies(text = ipsText) {
  const template = Buffer.from(text);
  const uuids = offsetsOf(template, /[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}/g);
  const patients = offsetsOf(template, /574687583/g);
  return (n = 0) => {
    const copy = Buffer.from(template);
    const mark = randomBytes(6).toString('hex');
    for (const offset of uuids) copy.latin1Write(mark, offset + 24);
    for (const offset of patients) copy.latin1Write(patientNumber(n), offset);
    return copy;
  };
}

/** The R4 field documents in JSON that we accept; none without TEST_CORPUS. */
export async function fieldDocuments() {
  if (!process.env.TEST_CORPUS) return [];
  const folder = join(process.env.TEST_CORPUS, 'field-documents/r4');
  const validator = await createValidator({ release: 'r4' });
  return readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.json'))
    .map((name) => readFileSync(join(folder, name), 'utf8').replace(/^\uFEFF/, ''))
    .filter((text) => validator.validate(text).valid && !JSON.parse(text).signature);
}

/** Gives these documents in turn, each time under a fresh identifier. */
export function freshInTurn(texts) {
  const templates = texts.map((text) => {
    const value = 'urn:uuid:00000000-0000-4000-8000-FRESH0000000';
    const bytes = Buffer.from(
      JSON.stringify({ ...JSON.parse(text), identifier: { system: 'urn:ietf:rfc:3986', value } }),
    );
    return { bytes, offset: bytes.indexOf('FRESH0000000') };
  });
  return (n) => {
    const { bytes, offset } = templates[n % templates.length];
    const copy = Buffer.from(bytes);
    copy.latin1Write(randomBytes(6).toString('hex'), offset);
    return copy;
  };
}
