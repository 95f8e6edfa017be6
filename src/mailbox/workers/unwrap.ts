/* Takes a checked envelope apart, on a worker thread: into its documents, each with its metadata and its share of the request. */
import { hash } from 'node:crypto';
import { conformanceOf } from '../../document/admission.js';
import {
  documentIdIn,
  entryAs,
  type EntryRole,
  type Envelope,
  envelopeOf,
  requestUrlOf,
} from '../../document/envelope/envelope.js';
import { type Metadata, metadataOf } from '../../document/envelope/metadata.js';
import { charsetIn, type Payload, payloadsOf } from '../../document/envelope/payload.js';
import { envelopeRules } from '../../document/envelope/rules.js';
import { identityOfName } from '../../document/identity.js';
import type { Content, Verdict } from '../../document/verdict.js';
import { createLocator } from '../../fhir/formats/locate.js';
import { spansOf } from '../../fhir/formats/spans.js';
import type { Issue } from '../../fhir/issues/rule.js';
import type { Node } from '../../fhir/model/node.js';
import { localPatientIn } from '../../search/index-record/subjects.js';
import type { Annotation } from '../../search/own-tags.js';
import { packEnvelope } from '../../store/body.js';
import { type Ranges, shareOf, sizeOfShare } from '../../store/envelope.js';
import type { KeptEnvelope } from '../../store/store.js';

type Place = Required<Pick<Issue, 'path' | 'line' | 'column'>>;

/** What intake needs to know of the envelope that a document was taken out of. */
export interface Wrapping {
  envelope: KeptEnvelope;
  /** Its share, as `packEnvelope` gives it. */
  packed: Uint8Array;
  /** Set for a file. */
  identity: string | undefined;
}

export interface UnwrappedDocument extends Wrapping {
  bytes: Uint8Array;
  charset: string | undefined;
  metadata: Metadata;
  /** The security labels of the envelope, and its faults. */
  annotations: Annotation[];
  /** The id in its subject's address, if that may be a Patient's here. */
  subject: string | undefined;
  /** Where its DocumentReference and its content are in the request. */
  places: { reference: Place; content: Place };
  /** Set if it is written out in the request: how many characters its first line has gained, for its namespaces. */
  added: number | undefined;
}

export interface Unwrapped {
  documents: UnwrappedDocument[];
  /** Those of a transaction. `document` is the position of the one that the entry belongs to. */
  entries: { role: EntryRole; path: string; document: number | undefined; url: string }[];
}

const MOST_METADATA = 1024 * 1024;

/** Gives the offsets in the bytes of ascending offsets in their text. Undefined for an encoding in which that is unknown. */
function byteOffsetsOf(
  { text, encoding }: Content,
  size: number,
  offsets: readonly number[],
): number[] | undefined {
  const width = encoding.startsWith('utf-16') ? 2 : 1;
  if (encoding !== 'utf-8' && width === 1 && text.length !== size) return undefined;
  const lengthOf = (part: string) => (encoding === 'utf-8' ? Buffer.byteLength(part) : width * part.length);
  // What the text lacks is the byte order mark.
  let [at, done] = [size - lengthOf(text), 0];
  return offsets.map((offset) => (at += lengthOf(text.slice(done, (done = offset)))));
}

/**
 * The bytes of each entry, with the comma or space on its side towards the SubmissionSet. That one is always kept,
 * so a transaction stays well-formed whichever others are left out.
 */
function rangesOfEntries({ content, entries }: Envelope, size: number): Ranges | undefined {
  const spans = spansOf(
    content,
    entries.map(({ node }) => node),
  );
  const edges = byteOffsetsOf(
    content,
    size,
    spans.flatMap(({ start, end }) => [start, end]),
  );
  const set = entries.findIndex(({ role }) => role === 'set');
  return (
    edges &&
    entries.map((_, at) =>
      at > set
        ? [edges[2 * at - 1]!, edges[2 * at + 1]!]
        : [edges[2 * at]!, edges[2 * at + (at < set ? 2 : 1)]!],
    )
  );
}

function merged(ranges: Ranges): Ranges {
  const all: Ranges = [];
  for (const [start, end] of ranges.toSorted((a, b) => a[0] - b[0])) {
    if (all.at(-1)?.[1] === start) all.at(-1)![1] = end;
    else if (end > start) all.push([start, end]);
  }
  return all;
}

/** Each document keeps the whole request but for the other documents' entries. Gives a reason if that cannot be done. */
function sharesOf(
  envelope: Envelope,
  owners: ReadonlyMap<Node | undefined, number>,
  size: number,
  limit: number,
): Ranges[] | string {
  const { documents, entries, content } = envelope;
  if (documents.length === 1) return [[[0, size]]];
  const ranges = rangesOfEntries(envelope, size);
  if (!ranges)
    return `Several documents cannot be taken out of a request in ${content.encoding}. Send it as UTF-8.`;
  const own = documents.map((): Ranges => []);
  const gaps: Ranges = [[0, size]];
  for (const [at, { resource }] of entries.entries()) {
    const [owner, range] = [owners.get(resource), ranges[at]!];
    if (owner === undefined) continue;
    own[owner]!.push(range);
    gaps.at(-1)![1] = range[0];
    gaps.push([range[1], size]);
  }
  const shared = merged(gaps);
  if (sizeOfShare({ ranges: shared }) * documents.length > limit)
    return `Each of these ${documents.length} documents would be kept with the SubmissionSet and the other entries that they share, which comes to over ${limit} bytes (maxBodyBytes). Send fewer at a time.`;
  return own.map((each) => merged([...shared, ...each]));
}

function labelsOf({ content }: Envelope, resources: readonly (Node | undefined)[]): Annotation[] {
  const holders = [content.root, ...resources].filter((node) => node?.type.kind === 'resource');
  return holders.flatMap((node) =>
    content.release.bundle.labels(node!).security.map((security) => ({ security })),
  );
}

/** Gives an error in place of the documents if they cannot be kept. */
export function unwrap(
  request: Uint8Array,
  verdict: Verdict,
  sender: string,
  bodyBytes: number,
): Unwrapped | Issue {
  const content = verdict.content!;
  const envelope = envelopeOf(content);
  const { documents, entries } = envelope;
  const locate = createLocator(content.text);
  const placeOf = ({ path }: Node, offset: number): Place => ({ path, ...locate(offset) });
  const tooLarge = (message: string, place = placeOf(content.root, 0)): Issue => ({
    severity: 'error',
    rule: envelopeRules['envelope-too-large'].id,
    message,
    ...place,
  });

  const owners = new Map(
    documents.flatMap(({ reference, holder }, at) => [reference, holder].map((node) => [node, at] as const)),
  );
  const shares = sharesOf(envelope, owners, request.length, bodyBytes);
  if (typeof shares === 'string') return tooLarge(shares);
  const payloads: Payload[] = documents.map(payloadsOf(envelope));
  const whole = {
    format: content.format,
    encoding: content.encoding,
    size: request.length,
    sha256: hash('sha256', request, 'hex'),
  };
  const marks =
    conformanceOf(verdict.tolerated) === 'conformant' ? [] : [{ admission: { envelope: verdict.tolerated } }];
  const set = entryAs(envelope, 'set')?.resource;

  const taken = documents.map(({ reference, holder }, at) => {
    const { bytes, contentType, span } = payloads[at]!;
    const ranges = shares[at]!;
    const share = shareOf(request, ranges);
    const described = reference ?? holder!;
    return {
      bytes,
      charset: span ? undefined : charsetIn(contentType),
      envelope: {
        ...whole,
        ranges,
        share: documents.length === 1 ? whole.sha256 : hash('sha256', share, 'hex'),
      },
      packed: packEnvelope(share, bytes),
      // A FHIR document's own labels are in its original.
      annotations: [...labelsOf(envelope, [set, reference, span ? undefined : holder]), ...marks],
      subject: [reference, set]
        .map((each) => localPatientIn(each?.get('subject')?.text('reference')))
        .find(Boolean),
      places: {
        reference: placeOf(described, described.offset),
        content: placeOf(holder!, span?.start ?? holder!.offset),
      },
      added: span && (span.inherited?.declarations.length ?? 0),
    };
  });
  const answers = entries.map((entry) => ({
    role: entry.role,
    path: entry.node.path,
    document: entry.resource && owners.get(entry.resource),
    url:
      entry.role === 'patch'
        ? `DocumentReference/${documentIdIn(requestUrlOf(entry))}`
        : (entry.url?.value ?? requestUrlOf(entry)),
  }));

  const described = metadataOf(envelope, payloads, sender);
  const large = described.findIndex(({ metadata }) => JSON.stringify(metadata).length > MOST_METADATA);
  if (large >= 0)
    return tooLarge(
      `This document's metadata is larger than ${MOST_METADATA} bytes. Leave out the photos or the narrative of the resources in it.`,
      taken[large]!.places.reference,
    );
  return {
    entries: answers,
    documents: described.map(({ metadata, name }, at) => {
      const { reference } = documents[at]!;
      const isFile = payloads[at]!.kind !== 'fhir';
      const profiles =
        reference === content.root ? verdict.profiles : reference && verdict.resourceProfiles.get(reference);
      return {
        ...taken[at]!,
        metadata: { ...metadata, profiles: isFile ? profiles : undefined },
        identity: isFile ? identityOfName(sender, name) : undefined,
      };
    }),
  };
}
