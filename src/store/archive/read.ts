import { sha256Of } from '../body.js';
import { shareOf } from '../envelope.js';
import type { AuditRecord, Receipt, Tombstone } from '../store.js';
import * as format from './format.js';
import { type ArchiveEnd, ArchiveError, type ArchiveFile, type ArchiveHeader } from './format.js';
import { parseAudit, parseObject, parseReceipts } from './manifest.js';
import { filesInTar } from './tar.js';

/** The header comes first and the end last. Nothing is given out before its checksum has been verified. */
export type ArchiveItem =
  | { header: ArchiveHeader }
  | { receipt: Receipt; original: Uint8Array; share?: Uint8Array }
  | { tombstone: Tombstone }
  | { audit: AuditRecord }
  /** This part is complete. */
  | { part: number }
  /** A file that fails its checksum, and has been left out. */
  | { corrupt: string }
  | { end: ArchiveEnd };

type NextFile = () => Promise<ArchiveFile>;

const textOf = ({ bytes }: ArchiveFile) => new TextDecoder().decode(bytes);
const outOfPlace = (found: string, expected: string) =>
  new ArchiveError(
    `The archive has ${found} where ${expected} should be. Use the tar file as export wrote it.`,
  );

/** Throws an ArchiveError where it cannot go on, as when the archive is cut off. */
export async function* readArchive(source: AsyncIterable<Uint8Array>): AsyncGenerator<ArchiveItem> {
  const files = filesInTar(source);
  const next: NextFile = async () => {
    const result = await files.next();
    if (result.done) throw new ArchiveError(`The archive is cut off: it ends before ${format.END_FILE}.`);
    return result.value;
  };
  try {
    yield { header: await readHeader(next) };
    let part = 0;
    let file = await next();
    while (file.name !== format.END_FILE) {
      const whole = yield* readPart(++part, file, next);
      yield { part };
      // Without their manifest, a part's originals cannot be told from any other bytes.
      do file = await next();
      while (!whole && /^(originals|envelopes)\//.test(file.name));
    }
    const end = parseObject(textOf(file), format.END_FILE) as Partial<ArchiveEnd>;
    if (end.parts !== part || !Array.isArray(end.damage)) {
      throw new ArchiveError(`The archive has ${part} parts, which is not what ${format.END_FILE} says.`);
    }
    if (!(await files.next()).done) throw new ArchiveError(`The archive goes on after ${format.END_FILE}.`);
    yield { end: end as ArchiveEnd };
  } finally {
    await files.return(undefined);
  }
}

const matchesSums = async (file: ArchiveFile, sums: ArchiveFile) =>
  textOf(sums).startsWith(`${await sha256Of(file.bytes)}  ${file.name}\n`);

async function readHeader(next: NextFile): Promise<ArchiveHeader> {
  const foreign = new ArchiveError('This is not a fhir-mailbox archive as export writes it.');
  if ((await next()).name !== format.README_FILE) throw foreign;
  const [sums, file] = [await next(), await next()];
  if (file.name !== format.HEADER_FILE) throw foreign;
  if (!(await matchesSums(file, sums))) throw new ArchiveError(`${file.name} does not match its SHA-256.`);
  const header = parseObject(textOf(file), file.name) as Partial<ArchiveHeader>;
  if (header.format !== format.ARCHIVE_FORMAT || typeof header.version !== 'number') throw foreign;
  if (header.version > format.ARCHIVE_VERSION) {
    throw new ArchiveError(
      `The archive has version ${header.version}, and this fhir-mailbox reads up to ${format.ARCHIVE_VERSION}. Upgrade it.`,
    );
  }
  if (typeof header.id !== 'string' || !Array.isArray(header.auditHeads)) throw foreign;
  return header as ArchiveHeader;
}

/** Returns whether its manifest could be trusted. */
async function* readPart(
  part: number,
  sums: ArchiveFile,
  next: NextFile,
): AsyncGenerator<ArchiveItem, boolean> {
  const kind = sums.name === format.sumsFile(format.partFile(part, 'audit')) ? 'audit' : 'receipts';
  const name = format.partFile(part, kind);
  if (sums.name !== format.sumsFile(name)) throw outOfPlace(sums.name, `part ${part} of the manifest`);
  const manifest = await next();
  if (manifest.name !== name) throw outOfPlace(manifest.name, name);
  if (!(await matchesSums(manifest, sums))) {
    yield { corrupt: `${name} does not match its SHA-256.` };
    return false;
  }
  if (kind === 'audit') {
    yield* parseAudit(name, textOf(manifest)).map((audit) => ({ audit }));
    return true;
  }

  let envelope: ArchiveFile | undefined;
  let previous: Receipt | undefined;
  for (const record of parseReceipts(name, textOf(manifest))) {
    if ('erased' in record) {
      yield { tombstone: record };
      continue;
    }
    if (record.envelope && !format.shareEnvelope(record, previous)) {
      envelope = await next();
      if (envelope.name !== format.envelopeFile(record))
        throw outOfPlace(envelope.name, format.envelopeFile(record));
    }
    previous = record;
    const { name, bytes } = await next();
    if (name === format.lostFile(record)) continue;
    if (name !== format.originalFile(record)) throw outOfPlace(name, format.originalFile(record));
    if (bytes.length !== record.size || (await sha256Of(bytes)) !== record.sha256)
      yield { corrupt: `${name} does not match its SHA-256.` };
    else yield* withShare(record, bytes, envelope);
  }
  return true;
}

/** A document whose envelope is damaged is still worth restoring, and its receipt has its metadata. */
async function* withShare(
  receipt: Receipt,
  original: Uint8Array,
  file: ArchiveFile | undefined,
): AsyncGenerator<ArchiveItem> {
  const { envelope, ...bare } = receipt;
  const share = envelope && shareOf(file!.bytes, envelope.ranges);
  const intact = share && (await sha256Of(share)) === envelope.share;
  if (share && !intact) yield { corrupt: `${file!.name} does not match its SHA-256.` };
  yield intact ? { receipt, original, share } : { receipt: bare, original };
}
