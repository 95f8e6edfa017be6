/* Reads stored metadata back as part of a document's content. A file has no other. */
import { contentHash } from '../../fhir/formats/content-hash.js';
import { NO_LIMITS } from '../../fhir/formats/limits.js';
import { cloneNode, fromPlain, setChild } from '../../fhir/formats/plain.js';
import { read } from '../../fhir/formats/read.js';
import { SILENT } from '../../fhir/issues/rule.js';
import type { Node } from '../../fhir/model/node.js';
import type { BundleEntry, Release } from '../../fhir/releases/release.js';
import { ReferenceResolver } from '../../validation/references/resolver.js';
import type { Content, SentMetadata } from '../verdict.js';
import { isInError, uniqueIdOf } from './envelope.js';
import { LOCAL_PATIENT, type Metadata } from './metadata.js';

/** All documents of one request have its SubmissionSet and Patient under such a URL, and so under one local id. */
export const SUBMISSION_URL = 'urn:fhir-mailbox:submission:';

export const urlInSubmission = (submission: string, type: 'List' | 'Patient'): string =>
  `${SUBMISSION_URL}${submission}:${type}`;

/** Adds the values that the node does not have yet. */
export function addMissing(node: Node, name: string, values: readonly Node[], release: Release): void {
  const had = new Set(node.all(name).map((each) => contentHash(each, release)));
  const added = values.filter((each) => had.size < had.add(contentHash(each, release)).size);
  if (added.length > 0) setChild(node, name, [...node.all(name), ...added], release);
}

/** The first DocumentReference that a sender wrote stands. A later one can add to it, and can finalise or retract a file. */
function sentIn(all: readonly Metadata[], release: Release): { sent: SentMetadata; entries: BundleEntry[] } {
  const opened = all.map((metadata) => {
    const bundle = read({ text: metadata.bundle, format: 'json' }, release, SILENT, NO_LIMITS, true)!;
    const [reference, set, patient] = bundle.all('entry').map((entry) => entry.get('resource')!);
    const subject = metadata.subject && fromPlain(metadata.subject, release);
    return { ...metadata, reference: reference!, set: set!, patient, subject };
  });
  const weight = ({ type, reference, set }: (typeof opened)[number]) =>
    Number(type !== 'Parameters') + 2 * Number([reference, set].some((each) => each.get('subject')));
  const main = opened.reduce((best, each) => (weight(each) > weight(best) ? each : best));
  const { reference } = main;
  const others = opened.filter((each) => each !== main);
  for (const { reference: other } of others) {
    const master = uniqueIdOf(other);
    const isNew = master && master.text('value') !== uniqueIdOf(reference)?.text('value');
    if (isNew && !uniqueIdOf(reference)) setChild(reference, 'masterIdentifier', master, release);
    else if (isNew) addMissing(reference, 'identifier', [master], release);
    const isLocal = (node: Node) => node.get('target')?.text('reference')?.startsWith('#');
    for (const name of ['identifier', 'relatesTo', 'securityLabel'])
      addMissing(
        reference,
        name,
        other.all(name).filter((each) => !isLocal(each)),
        release,
      );
    if (reference.text('docStatus') === 'preliminary' && other.get('docStatus'))
      setChild(reference, 'docStatus', other.text('docStatus'), release);
    if (isInError(other)) setChild(reference, 'status', 'entered-in-error', release);
  }

  function entryOf(resource: Node, type: 'List' | 'Patient', submission: string): BundleEntry {
    const node = resource.parent!;
    const own = node.text('fullUrl') ?? LOCAL_PATIENT;
    // The resolver goes by the URL in the tree, which the references have.
    const url = cloneNode(node.parent!.get('type')!);
    url.value = own === LOCAL_PATIENT ? urlInSubmission(submission, type) : own;
    return { node, resource, url, version: undefined, versionUrl: undefined };
  }
  return {
    sent: {
      reference,
      set: main.set,
      patient: main.patient,
      subject: main.subject,
      others,
      sourceIsHeader: main.sourceIsHeader === true,
      recordTargets: main.recordTargets?.map((each) => fromPlain(each, release)) ?? [],
    },
    entries: opened.flatMap(({ set, patient, submission }) => [
      entryOf(set, 'List', submission),
      ...(patient ? [entryOf(patient, 'Patient', submission)] : []),
    ]),
  };
}

/** An envelope's Patient does not take the place of the document's own, or of an earlier envelope's. */
function joined(own: readonly BundleEntry[], added: readonly BundleEntry[]): BundleEntry[] {
  const urls = new Set(own.map(({ url }) => url?.value));
  return [...own, ...added.filter(({ url }) => urls.size < urls.add(url!.value).size)];
}

/** A FHIR document with what its envelopes said. Its own tree is not changed. */
export function withMetadata(content: Content, all: readonly Metadata[]): Content {
  if (all.length === 0 || content.sent) return content;
  const { sent, entries } = sentIn(all, content.release);
  return { ...content, sent, entries: joined(content.entries, entries) };
}

/** One Patient with all that is said of a file's subject. Intake has refused the file if those statements differ. */
function patientOfFile(described: readonly Node[], references: readonly Node[], release: Release): Node {
  const patient = cloneNode(described[0]!);
  const identifiers: Node[] = [];
  for (const holder of [...references.slice(0, 1), ...described, ...references.slice(1)]) {
    const systems = new Set(identifiers.map((each) => each.text('system')));
    identifiers.push(...holder.all('identifier').filter((each) => !systems.has(each.text('system'))));
  }
  setChild(patient, 'identifier', identifiers, release);
  for (const name of ['name', 'birthDate', 'gender'])
    setChild(patient, name, described.find((each) => each.get(name))?.all(name), release);
  return patient;
}

/**
 * A file as a document whose Composition says what its DocumentReference does. So it is indexed, related to others and
 * listed by the same code as a FHIR document.
 */
export function contentOfFile(all: readonly Metadata[], release: Release, bytes: Uint8Array): Content {
  const { sent, entries } = sentIn(all, release);
  const { reference, recordTargets } = sent;
  const resolver = new ReferenceResolver(release);
  const attachment = reference.get('content')!.get('attachment')!;
  const subject = reference.get('subject') ?? sent.set.get('subject');
  const source = reference.get('context')?.get('sourcePatientInfo');
  const target = subject && resolver.resolve(subject);
  const described = [
    target ?? sent.patient,
    sent.subject,
    ...recordTargets,
    source && resolver.resolve(source),
  ].filter((each): each is Node => each?.is('Patient') === true);
  const references = [subject, source].flatMap((each) => each ?? []);
  const isOnePatient = described.length > 0 && (target?.is('Patient') ?? true);
  const targets =
    recordTargets.length > 1
      ? recordTargets
      : [isOnePatient ? patientOfFile(described, references, release) : target];

  const authors = reference.all('author');
  const uniqueId = uniqueIdOf(reference);
  const composition = {
    resourceType: 'Composition',
    language: attachment.text('language'),
    status: isInError(reference) ? 'entered-in-error' : reference.text('docStatus'),
    type: reference.get('type'),
    subject: targets.map((each) => (targets.length === 1 && references[0]) || (each && { type: 'Patient' })),
    date: attachment.text('creation') ?? reference.text('date'),
    author: authors,
    title: attachment.text('title') ?? reference.text('description'),
  };
  // Not before this: the day of its arrival must not pass for that of an old report.
  if (!reference.get('date')) setChild(reference, 'date', all[0]!.received, release);
  const root = fromPlain(
    {
      resourceType: 'Bundle',
      identifier: { system: uniqueId?.text('system'), value: uniqueId?.text('value') },
      type: 'document',
      entry: { resource: composition },
    },
    release,
  );
  const own = resolver.indexOf(root).entries;
  const links = new Map([
    ...own[0]!.resource!.all('subject').map((each, at) => [each, targets[at]] as const),
    ...own[0]!.resource!.all('author').map((each, at) => [each, resolver.resolve(authors[at]!)] as const),
  ]);
  return {
    ...{ release, format: 'json', encoding: '', text: '', root, sent, entries: joined(own, entries) },
    file: { bytes, contentType: attachment.text('contentType')! },
    resolver: {
      resolve: (node) => (links.has(node) ? links.get(node) : resolver.resolve(node)),
      resolveUrl: (url, from) => resolver.resolveUrl(url, from),
    },
  };
}
