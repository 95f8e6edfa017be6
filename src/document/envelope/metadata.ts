/*
 * What an envelope says of one document, without the document itself. It is worked out once, and kept in the receipt:
 * a search then reads no file, and a repeat that comes in another envelope can add its own.
 */
import { hash } from 'node:crypto';
import { contentHash } from '../../fhir/formats/content-hash.js';
import { cloneNode, fromPlain, setChild } from '../../fhir/formats/plain.js';
import { write } from '../../fhir/formats/write.js';
import type { Node } from '../../fhir/model/node.js';
import type { Release } from '../../fhir/releases/release.js';
import type { ProfileTag } from '../verdict.js';
import { type CdaHeader, readCdaHeader } from './cda.js';
import {
  type CarriedDocument,
  entryAs,
  type Envelope,
  type EnvelopeType,
  submissionSetOf,
  uniqueIdOf,
} from './envelope.js';
import { charsetIn, type Payload } from './payload.js';

/** These names are stored. */
export interface Metadata {
  /** A hash of all the metadata of the request. The documents of one request have the same. */
  submission: string;
  type: EnvelopeType;
  /** A Bundle in JSON: the DocumentReference, the SubmissionSet without its entries, and the request's Patient. */
  bundle: string;
  /** When the request came. A file's DocumentReference is served with this date if it has none. */
  received: string;
  /** The DocumentReference's tags, as they were when it arrived. */
  profiles?: readonly ProfileTag[] | undefined;
  /** These two are Patients in JSON's shape: the stored one that the subject names, and those of a CDA header. */
  subject?: object | undefined;
  recordTargets?: object[] | undefined;
  /** The DocumentReference had no `sourcePatientInfo` before its CDA header filled one in. */
  sourceIsHeader?: boolean | undefined;
}

/** The URL of a Patient whose own means nothing outside its request. */
export const LOCAL_PATIENT = 'urn:fhir-mailbox:patient';

const SENDER_SYSTEM = 'urn:fhir-mailbox:sender';

const sha256Of = (value: unknown) => hash('sha256', JSON.stringify(value), 'hex');

/** Points references at what will still be there: the Patient by its URL, and another document by its identifier. */
function relink(node: Node, envelope: Envelope, patientUrl: string): void {
  const { resolver, release } = envelope.content;
  if (node.is('Bundle')) return;
  const target = node.is('Reference') ? resolver.resolve(node) : undefined;
  const isEntry = target?.parent?.type.path === 'Bundle.entry';
  if (isEntry && target.is('Patient')) setChild(node, 'reference', patientUrl, release);
  if (isEntry && target.is('DocumentReference')) {
    setChild(node, 'identifier', uniqueIdOf(target), release);
    setChild(node, 'reference', undefined, release);
  }
  for (const group of node.groups) for (const child of group) relink(child, envelope, patientUrl);
}

/** A copy without what a server assigns. A claim goes too, since it is of the resource as it was sent. */
function copyOf(resource: Node, release: Release, without?: Node): Node {
  resource.keepChildren((child) => child !== without);
  const copy = cloneNode(resource);
  const meta = copy.get('meta');
  setChild(copy, 'id', undefined, release);
  setChild(copy, 'meta', { security: meta?.all('security'), tag: meta?.all('tag') }, release);
  return copy;
}

function fill(node: Node, values: Record<string, unknown>, release: Release): void {
  for (const [name, value] of Object.entries(values))
    if (!node.get(name)) setChild(node, name, value, release);
}

function fillFromCda(reference: Node, header: CdaHeader, release: Release): void {
  const contained: object[] = [...reference.all('contained')];
  const taken = new Set(reference.all('contained').map((each) => each.text('id')));
  function contain(resource: object | undefined) {
    if (!resource) return undefined;
    let number = 1;
    while (taken.has(`cda-${number}`)) number++;
    taken.add(`cda-${number}`);
    contained.push({ ...resource, id: `cda-${number}` });
    return { reference: `#cda-${number}` };
  }
  const { identifier, patients, authors, authenticator, custodian, period } = header;
  const patient = patients.length === 1 ? patients[0] : undefined;
  const [name] = patient?.name ?? [];
  const display = name && (name.text ?? [...name.given, name.family].join(' ').trim());
  const context = reference.get('context');
  const sourcePatientInfo = context?.get('sourcePatientInfo') ? undefined : contain(patient);
  // The next version names this one by the id in its header, whatever the envelope calls it.
  const known = ['masterIdentifier', 'identifier'].flatMap((name) => reference.all(name));
  const isKnown = (each: Node) =>
    each.text('value') === identifier?.value && each.text('system') === identifier?.system;
  if (identifier && uniqueIdOf(reference) && !known.some(isKnown))
    setChild(reference, 'identifier', [...reference.all('identifier'), identifier], release);
  if (context) fill(context, { period, sourcePatientInfo }, release);
  fill(
    reference,
    {
      masterIdentifier: uniqueIdOf(reference) ? undefined : identifier,
      type: header.type,
      subject: { identifier: patient?.identifier[0], display },
      author: reference.get('author') ? [] : authors.map(contain),
      authenticator: reference.get('authenticator') ?? contain(authenticator),
      custodian: reference.get('custodian') ?? contain(custodian),
      relatesTo: header.relations,
      description: header.title,
      securityLabel: header.confidentiality,
      context: { period, sourcePatientInfo },
    },
    release,
  );
  setChild(reference, 'contained', contained, release);
  const { language, title, creation } = header;
  fill(reference.get('content')!.get('attachment')!, { language, title, creation }, release);
}

function referenceOf({ reference, holder }: CarriedDocument, payload: Payload, release: Release) {
  const { bytes, contentType, kind, span } = payload;
  const generated = {
    resourceType: 'DocumentReference',
    status: 'current',
    content: { attachment: { contentType } },
  };
  const copy = reference ? copyOf(reference, release, holder) : fromPlain(generated, release);
  const attachment = copy.get('content')!.get('attachment')!;
  // A Bundle that is written out has other bytes in JSON than in XML, and is still the same document.
  const exact = span ? {} : { contentType, size: bytes.length, hash: hash('sha1', bytes, 'base64') };
  attachment.keepChildren(({ element }) => !/^(data|url|contentType|size|hash)$/.test(element!.name));
  fill(attachment, { contentType: span && 'application/fhir+json', ...exact }, release);
  const header = kind === 'cda' ? readCdaHeader(bytes, charsetIn(contentType)) : undefined;
  const sourceIsHeader = header && !copy.get('context')?.get('sourcePatientInfo');
  if (header) fillFromCda(copy, header, release);
  return {
    copy,
    recordTargets: header?.patients,
    sourceIsHeader,
    content: span ? contentHash(holder!, release) : '',
  };
}

/** The SubmissionSet of a request that has none (2:3.105.4.1.3). */
function derivedSet(reference: Node, submission: string, sender: string, now: string): object {
  const subject = reference.get('subject');
  return submissionSetOf(
    { system: SENDER_SYSTEM, value: sender },
    sha256Of([sender, submission]).slice(0, 32),
    subject?.text('reference')?.startsWith('#') ? { identifier: subject.get('identifier') } : subject,
    now,
  );
}

/** A file is known by its identifier. One that has none is known by its bytes and all that is said of them but their status. */
function nameOf(reference: Node, release: Release): (string | undefined)[] {
  const uniqueId = uniqueIdOf(reference);
  if (uniqueId) return [uniqueId.text('system'), uniqueId.text('value')];
  const facts = cloneNode(reference);
  facts.keepChildren(({ element }) => !/^(status|docStatus|meta)$/.test(element!.name));
  return [contentHash(facts, release)];
}

/** Gives each document's metadata, and the name by which it is known if it is a file. It changes the envelope's tree. */
export function metadataOf(
  envelope: Envelope,
  payloads: readonly Payload[],
  sender: string,
): { metadata: Metadata; name: (string | undefined)[] }[] {
  const { release, root } = envelope.content;
  const [sentSet, sentPatient] = [entryAs(envelope, 'set')?.resource, entryAs(envelope, 'patient')];
  const patientUrl = /^https?:/.test(sentPatient?.url?.value ?? '')
    ? sentPatient!.url!.value!
    : LOCAL_PATIENT;
  if (sentSet) setChild(sentSet, 'entry', undefined, release);
  for (const resource of [sentSet, ...envelope.documents.map(({ reference }) => reference)])
    if (resource) relink(resource, envelope, patientUrl);

  const [set, patient] = [sentSet, sentPatient?.resource].map((each) => each && copyOf(each, release));
  const references = envelope.documents.map((document, at) => referenceOf(document, payloads[at]!, release));
  const hashes = [set, patient, ...references.map(({ copy }) => copy)].map(
    (each) => each && contentHash(each, release),
  );
  const submission = sha256Of([patientUrl, hashes, references.map(({ content }) => content)]).slice(0, 32);
  const now = new Date().toISOString();
  return references.map(({ copy, recordTargets, sourceIsHeader }) => {
    const name = nameOf(copy, release);
    const entry = [
      { resource: copy },
      { resource: set ?? derivedSet(copy, submission, sender, now) },
      patient && { fullUrl: patientUrl, resource: patient },
    ];
    const bundle = write(
      fromPlain({ resourceType: 'Bundle', type: 'collection', entry }, release),
      release,
      'json',
    );
    const type = root.type.name as EnvelopeType;
    return { metadata: { submission, type, bundle, received: now, recordTargets, sourceIsHeader }, name };
  });
}
