/* The kinds of payload. All in which intake, reindexing and reading tell a FHIR document from a file is here. */
import { hash } from 'node:crypto';
import { gunzipSync } from 'node:zlib';
import type { CheckRequest } from '../../document/checker.js';
import type { Metadata } from '../../document/envelope/metadata.js';
import { contentOfFile } from '../../document/envelope/open.js';
import type { Content, Verdict, VerdictTags } from '../../document/verdict.js';
import { isGzip } from '../../fhir/formats/bytes.js';
import { contentHash } from '../../fhir/formats/content-hash.js';
import { setChild } from '../../fhir/formats/plain.js';
import type { ReleaseName } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { type Admission, admissionIn, metadataIn } from '../../search/own-tags.js';
import type { Receipt } from '../../store/store.js';
import type { Tolerated } from '../../validation/issue-collector.js';
import { annotationsIn } from '../receipt-categories.js';
import type { WorkerContext } from './context.js';

export interface Original {
  /** A file's bytes may be left out where only its metadata is wanted. */
  bytes: Uint8Array;
  release: ReleaseName;
  format: Receipt['format'];
  encoding: string;
  admission: Admission | undefined;
  metadata: readonly Metadata[];
}

export function originalOf(
  bytes: Uint8Array,
  { release, format, encoding, categories }: Omit<Receipt, 'id' | 'arrived'>,
): Original {
  const annotations = annotationsIn(categories);
  const [admission, metadata] = [admissionIn(annotations), metadataIn(annotations)];
  return { bytes, release: release as ReleaseName, format, encoding, admission, metadata };
}

interface PayloadKind {
  check(
    worker: WorkerContext,
    bytes: Uint8Array,
    request: CheckRequest,
    metadata: readonly Metadata[],
  ): Verdict | Promise<Verdict>;
  /** The bytes to keep of those that came. */
  originalIn(bytes: Uint8Array): Uint8Array;
  /** Gives the mended form of a document that has one. */
  open(worker: WorkerContext, original: Original): Content;
  /** Its form and tags under today's profiles and rules. `lowered` counts what now passes only through a lowered rule. */
  retag(
    worker: WorkerContext,
    original: Original,
    sender: string,
    claims: readonly string[],
  ): { content: Content; tags: VerdictTags; lowered: Tolerated };
  /** The hashes of its content, with and without its signatures. */
  hashes(worker: WorkerContext, original: Original): { content: string; unsigned: string };
}

export const fhirDocument = {
  check: ({ checker, online }, bytes, request) =>
    online ? checker.checkOnline(bytes, request) : checker.check(bytes, request),
  // Compression is a matter of transport: the original is what was compressed.
  originalIn: (bytes) => (isGzip(bytes) ? gunzipSync(bytes) : bytes),
  open: ({ checker }, { bytes, release, encoding, admission }) =>
    checker.open(bytes, release, encoding, admission?.mended !== undefined),
  retag(
    { checker },
    { bytes, release, encoding, admission: { tolerant = false, mended } = {} },
    sender,
    claims,
  ) {
    return checker.retag(checker.open(bytes, release, encoding), {
      sender,
      tolerant,
      claims,
      mended: mended !== undefined,
    });
  },
  hashes(worker, original): ReturnType<PayloadKind['hashes']> {
    const { root, release } = fhirDocument.open(worker, original);
    const content = contentHash(root, release);
    const signing = new Set(release.signature.signingResources(root).map(({ parent }) => parent));
    if (!root.get('signature') && signing.size === 0) return { content, unsigned: content };
    setChild(
      root,
      'entry',
      root.all('entry').filter((entry) => !signing.has(entry)),
      release,
    );
    setChild(root, 'signature', undefined, release);
    return { content, unsigned: contentHash(root, release) };
  },
} satisfies PayloadKind;

/** A claim in a header is of the document, and a file cannot be checked against it. */
const tagsOfFile = ([first]: readonly Metadata[], claims: readonly string[] = []): VerdictTags => ({
  profiles: [
    ...(first!.profiles ?? []),
    ...claims.map((url) => ({ url, version: undefined, claimed: true, verified: false })),
  ],
  resourceProfiles: new Map(),
  signature: undefined,
});

/** A file has been checked with its envelope. */
const file: PayloadKind = {
  check(_, bytes, { release: name, intake = 'strict', claims }, metadata) {
    const release = getRelease(name!);
    const content = contentOfFile(metadata, release, bytes);
    const passed = { valid: true, failedAt: undefined, issues: [], tolerated: {}, isReadWhole: true };
    return { ...passed, release, intake, content, isEnvelope: false, ...tagsOfFile(metadata, claims) };
  },
  originalIn: (bytes) => bytes,
  open: (_, { metadata, release, bytes }) => contentOfFile(metadata, getRelease(release), bytes),
  retag: (worker, original, _, claims) => ({
    content: file.open(worker, original),
    tags: tagsOfFile(original.metadata, claims),
    lowered: {},
  }),
  hashes(_, { bytes }) {
    const content = hash('sha256', bytes, 'hex');
    return { content, unsigned: content };
  },
};

export const payloadKind = (isFile: boolean): PayloadKind => (isFile ? file : fhirDocument);
