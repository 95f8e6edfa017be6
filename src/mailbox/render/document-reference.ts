import { hash } from 'node:crypto';
import { bufferOf } from '../../fhir/formats/bytes.js';
import { fromPlain } from '../../fhir/formats/plain.js';
import { Node } from '../../fhir/model/node.js';
import type { DocumentReferenceFact } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { spanOf } from '../../search/dates.js';
import { hostOf } from '../../search/parameters/expression.js';
import type { ContentPlaceholder, DocumentSummary } from '../types.js';
import type { WorkerContext } from '../workers/context.js';
import { localUrlOf, type OpenDocument } from './references.js';

const URI_SYSTEM = 'urn:ietf:rfc:3986';

function contentTypeOf({ release, format, encoding }: DocumentSummary): string {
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

/** The DocumentReference for a document, made from its Composition. */
export function documentReferenceOf(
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
