import { hash } from 'node:crypto';
import { uniqueIdOf } from '../../document/envelope/envelope.js';
import { addMissing } from '../../document/envelope/open.js';
import { bufferOf } from '../../fhir/formats/bytes.js';
import { cloneNode, fromPlain, setChild } from '../../fhir/formats/plain.js';
import { wireNameOf } from '../../fhir/formats/wire-name.js';
import { Node } from '../../fhir/model/node.js';
import type { DocumentReferenceFact, Release } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { spanOf } from '../../search/dates.js';
import { hostOf } from '../../search/parameters/expression.js';
import { URI_SYSTEM } from '../../validation/base/urns.js';
import type { ContentPlaceholder, DocumentSummary } from '../types.js';
import type { WorkerContext } from '../workers/context.js';
import { localUrlOf, type OpenDocument, rewriteReferences } from './references.js';

function contentTypeOf({ release, format, encoding, contentType }: DocumentSummary): string {
  if (format === 'bin') return contentType!;
  const mediaType = getRelease(release).rest.mediaType(format, 'Bundle');
  return encoding === 'utf-8' ? mediaType : `${mediaType}; charset=${encoding}`;
}

/** What the sender claimed comes first, and a general profile last. */
function formatsOf({ profiles }: DocumentSummary): string[] {
  const weight = ({ claimed, url }: (typeof profiles)[number]) =>
    Number(claimed) - 2 * Number(url.endsWith(':document'));
  return profiles
    .filter(({ verified }) => verified)
    .sort((a, b) => weight(b) - weight(a))
    .map(({ url }) => url);
}

/** A FHIR document's DocumentReference, made from its Composition. */
function derivedReferenceOf(
  worker: WorkerContext,
  opened: OpenDocument,
  bytes: Uint8Array,
  { document, labels }: ContentPlaceholder['$stored'],
  base: string,
): Node {
  const { content, identities } = opened;
  const { release } = content;
  const shape = release.documentReference;
  const composition = content.entries[0]!.resource!;
  const host = hostOf(content);

  function select(fact: DocumentReferenceFact): Node[] {
    const extraction = worker.extractions(release.name).ofFact(fact);
    return extraction?.select(composition, host).filter((item) => item instanceof Node) ?? [];
  }

  function refer(reference: Node, element: string | undefined): object {
    const definition = release.definitions.type('DocumentReference')!.properties.get(element ?? '');
    const allowed = definition?.element.types.flatMap(({ targets }) => targets) ?? [];
    const target = content.resolver.resolve(reference);
    const literal = reference.text('reference');
    const outside =
      target || !literal || literal[0] === '#' ? undefined : identities.absolute(literal, reference);
    const fits = !target || allowed.length === 0 || allowed.some((type) => target.is(type));
    const url = fits ? (localUrlOf(target, opened) ?? outside) : undefined;
    return {
      reference: url,
      identifier: reference.get('identifier'),
      display:
        reference.text('display') ?? (target && !url ? `A ${target.type.name} in the document` : undefined),
    };
  }

  function identifierOf(target: Node): object | undefined {
    const identifier = target.is('Identifier') ? target : target.get('identifier');
    const url = identities.absolute(target.value ?? target.text('reference') ?? '', target);
    return identifier ?? (/^[a-z][\w+.-]*:/i.test(url) ? { system: URI_SYSTEM, value: url } : undefined);
  }

  const date = composition.text('date') ?? '';
  const start = spanOf(date, worker.zone)?.[0];
  const plain = shape.build({
    composition,
    select,
    references: (fact, element) => select(fact).map((reference) => refer(reference, element)),
    identifier: release.bundle.identifier(content.root),
    relations: release.composition.relations(composition).flatMap(({ code, target }) => {
      const identifier = identifierOf(target);
      return identifier ? [{ code, identifier }] : [];
    }),
    status: shape.statuses[document.lifecycle.state],
    date: start === undefined ? undefined : date.includes('T') ? date : new Date(start).toISOString(),
    arrived: new Date(document.arrived).toISOString(),
    security: labels.security,
    formats: formatsOf(document),
    original: {
      contentType: contentTypeOf(document),
      url: `${base}/Binary/${document.id}`,
      size: document.size,
      sha1: hash('sha1', bytes, 'buffer'),
    },
  });
  return fromPlain(plain, release);
}

/** Gives a node the elements that only the other has. */
function fillIn(node: Node, from: Node | undefined, release: Release): void {
  for (const group of from?.groups ?? []) {
    const name = wireNameOf(group[0]);
    if (!node.get(group[0].element!.name)) setChild(node, name, group, release);
  }
}

/** Adds the address here of the document's patient, unless the sender has named the subject by another. */
function linkSubject(resource: Node, opened: OpenDocument): void {
  const { entries, resolver, release } = opened.content;
  const own = entries[0]!.resource!.get('subject');
  const target = own && resolver.resolve(own);
  const url = localUrlOf(target, opened);
  const subject = resource.get('subject');
  const sent = subject?.text('reference');
  if (!url || (sent !== undefined && sent !== opened.identities.entries.get(target!)!.url)) return;
  if (subject) setChild(subject, 'reference', url, release);
  else setChild(resource, 'subject', { reference: url }, release);
}

/** Adds what a FHIR document says of itself to what its sender has said. */
function complete(sent: Node, ours: Node, release: Release): void {
  const [content, ourContent] = [sent.get('content')!, ours.get('content')!];
  const [attachment, ourAttachment] = [content.get('attachment')!, ourContent.get('attachment')!];
  attachment.keepChildren(({ element }) => !/^(contentType|size|hash)$/.test(element!.name));
  fillIn(attachment, ourAttachment, release);
  fillIn(content, ourContent, release);
  if (sent.get('context')) fillIn(sent.get('context')!, ours.get('context'), release);

  const stated = new Set(
    [...sent.all('masterIdentifier'), ...sent.all('identifier')].map((each) => each.text('value')),
  );
  const identifiers = [
    ...(sent.get('masterIdentifier') ? ours.all('masterIdentifier') : []),
    ...ours.all('identifier'),
  ];
  addMissing(
    sent,
    'identifier',
    identifiers.filter((each) => !stated.has(each.text('value'))),
    release,
  );
  addMissing(sent, 'relatesTo', ours.all('relatesTo'), release);
  const codeOf = (label: Node) => label.get('coding')?.text('code');
  const labelled = new Set(sent.all('securityLabel').map(codeOf));
  addMissing(
    sent,
    'securityLabel',
    ours.all('securityLabel').filter((each) => !labelled.has(codeOf(each))),
    release,
  );
  // MHD has no docStatus. One that is not final is served all the same, since a reader must know of it.
  const docStatus = ours.text('docStatus');
  if (docStatus !== 'final') setChild(sent, 'docStatus', docStatus, release);
  ours.keepChildren(({ element }) => !/^(docStatus|securityLabel)$/.test(element!.name));
  fillIn(sent, ours, release);
}

/** The DocumentReference for a document: its sender's own if it came in an envelope, together with ours. */
export function documentReferenceOf(
  worker: WorkerContext,
  opened: OpenDocument,
  bytes: Uint8Array,
  stored: ContentPlaceholder['$stored'],
  base: string,
): Node {
  const { sent, file, release } = opened.content;
  if (!sent) return derivedReferenceOf(worker, opened, bytes, stored, base);
  const { id, lifecycle } = stored.document;
  rewriteReferences(sent.reference, opened);
  const reference = cloneNode(sent.reference);
  setChild(reference, 'status', release.documentReference.statuses[lifecycle.state], release);
  setChild(reference, 'masterIdentifier', uniqueIdOf(reference), release);
  setChild(reference.get('content')!.get('attachment')!, 'url', `${base}/Binary/${id}`, release);
  if (!file) {
    linkSubject(reference, opened);
    // The DocumentReference's own labels stay in `meta`, where its sender put them.
    const own = release.bundle.labels(sent.reference).security.map(({ code }) => code);
    const labels = {
      ...stored.labels,
      security: stored.labels.security.filter(({ code }) => !own.includes(code)),
    };
    complete(reference, derivedReferenceOf(worker, opened, bytes, { ...stored, labels }, base), release);
  }
  const master = reference.get('masterIdentifier');
  // Up to MHD 4.2.3, this marks the document's unique id.
  if (master && !master.get('use')) setChild(master, 'use', 'usual', release);
  return reference;
}

/** Gives a SubmissionSet its documents, under the ids that they have here. */
export function completeSet(set: Node, members: readonly string[], opened: OpenDocument): void {
  linkSubject(set, opened);
  const entries = members.map((id) => ({ item: { reference: `DocumentReference/${id}` } }));
  setChild(set, 'entry', entries, opened.content.release);
}

/** The original as a Binary resource. */
export function binaryOf(bytes: Uint8Array, document: DocumentSummary): Node {
  const release = getRelease(document.release);
  const data = bufferOf(bytes).toString('base64');
  const plain = {
    resourceType: 'Binary',
    contentType: contentTypeOf(document),
    [release.documentReference.binaryDataElement]: data,
  };
  return fromPlain(plain, release);
}
