/* The file names and JSON of an archive, as docs/internals/store-format.md describes them. All of it is a stored format. */
import { SetupError } from '../../fhir/issues/setup-error.js';
import type { ChainHead, Receipt } from '../store.js';

export const ARCHIVE_FORMAT = 'fhir-mailbox-archive';
export const ARCHIVE_VERSION = 2;

export const README_FILE = 'README.txt';
export const HEADER_FILE = 'archive.json';
export const END_FILE = 'end.json';

export interface ArchiveHeader {
  format: typeof ARCHIVE_FORMAT;
  version: number;
  id: string;
  created: string;
  documents: number;
  tombstones: number;
  auditHeads: readonly ChainHead[];
}

export interface ArchiveEnd {
  parts: number;
  /** What the store could not read, a sentence each. */
  damage: string[];
}

export interface ArchiveFile {
  name: string;
  bytes: Uint8Array;
}

type PartKind = 'receipts' | 'audit';

export const partFile = (part: number, kind: PartKind): string =>
  `manifest/${String(part).padStart(8, '0')}.${kind}.ndjson`;
export const sumsFile = (name: string): string => `${name}.sha256`;
export const originalFile = ({ id, format }: Receipt): string => `originals/${id}.${format}`;
/** It is named after the first of its documents. */
export const envelopeFile = ({ id, envelope }: Receipt): string => `envelopes/${id}.${envelope!.format}`;
/** Whether two neighbours in the manifest came in one request, and so share an envelope's file. */
export const shareEnvelope = (one: Receipt, other: Receipt | undefined): boolean =>
  one.envelope !== undefined &&
  one.envelope.sha256 === other?.envelope?.sha256 &&
  one.sender === other.sender;
/** This file replaces an original that the store could not read. */
export const lostFile = ({ id }: Receipt): string => `originals/${id}.lost.txt`;

/** The archive cannot be read, or does not fit the store. */
export class ArchiveError extends SetupError {}

export const README = `This is a fhir-mailbox archive: the whole of one store at one moment. It holds patient data.

originals/ID.json, ID.xml     each document, byte for byte as it was received
originals/ID.bin              the same for a PDF, a CDA document or another file
envelopes/ID.json, ID.xml     the request that held that document and perhaps the next ones, as it was received,
                              but with white space for the entries of a repeat or of an erased document
manifest/N.receipts.ndjson    a line for each document: its file, sender, arrival time and SHA-256;
                              or, where the line has "erased", the tombstone of an erased one
manifest/N.audit.ndjson       the audit records, a line each
archive.json                  when this was made, the counts, and the last hash of each audit chain
end.json                      shows that the archive is complete, and lists what could not be read

Times in the manifest are milliseconds since 1970. To verify the files after unpacking:

  cat archive.json.sha256 manifest/*.sha256 | sha256sum --check --quiet

To restore it, give the tar file itself to "fhir-mailbox import".
`;
