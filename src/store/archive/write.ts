import { hash, randomUUID } from 'node:crypto';
import type { Alarm } from '../alarm.js';
import { JoinedEnvelope } from '../envelope.js';
import { despiteDamage, isDamage } from '../errors.js';
import type { Damage, Receipt, Snapshot, Store, Tombstone } from '../store.js';
import * as format from './format.js';
import type { ArchiveEnd, ArchiveFile, ArchiveHeader } from './format.js';
import { tarOf } from './tar.js';

/** An import resumes at the start of a part, and only one part of the manifest is in memory at a time. */
const PART_LINES = 1000;
const PART_CHARACTERS = 32_000_000;

/** The whole store at the moment of the first read, as a tar. It has `end.json` only if all went well. */
export async function* writeArchive(store: Pick<Store, 'snapshot' | 'alarm'>): AsyncGenerator<Uint8Array> {
  const snapshot = await store.snapshot();
  try {
    yield* tarOf(filesIn(snapshot, store.alarm));
  } finally {
    await snapshot.close();
  }
}

const textFile = (name: string, text: string): ArchiveFile => ({ name, bytes: Buffer.from(text) });
const linesOf = (values: object[]) => values.map((value) => `${JSON.stringify(value)}\n`).join('');

/** The sums go first, so that a reader can verify a file before it acts on it. */
function* withSums(name: string, text: string, receipts: Receipt[] = []): Generator<ArchiveFile> {
  const sums = receipts.map((receipt) => `${receipt.sha256}  ${format.originalFile(receipt)}\n`);
  const own = `${hash('sha256', text, 'hex')}  ${name}\n`;
  yield textFile(format.sumsFile(name), own + sums.join(''));
  yield textFile(name, text);
}

async function* filesIn(snapshot: Snapshot, alarm: Alarm): AsyncGenerator<ArchiveFile> {
  const header: ArchiveHeader = {
    format: format.ARCHIVE_FORMAT,
    version: format.ARCHIVE_VERSION,
    id: randomUUID(),
    created: new Date().toISOString(),
    ...snapshot.counts,
    auditHeads: snapshot.heads,
  };
  const end: ArchiveEnd = { parts: 0, damage: [] };
  const stored = header.documents + header.tombstones;
  const audited = header.auditHeads.reduce((sum, { length }) => sum + length, 0);
  yield textFile(format.README_FILE, format.README);
  yield* withSums(format.HEADER_FILE, `${JSON.stringify(header, null, 2)}\n`);

  for await (const records of partsOf(
    snapshot.documents(),
    [stored, 'documents and tombstones'],
    end,
    belongTogether,
  )) {
    const receipts = records.filter((record) => 'sha256' in record);
    const lines = records.map((record) =>
      'sha256' in record ? { file: format.originalFile(record), ...record } : record,
    );
    yield* withSums(format.partFile(++end.parts, 'receipts'), linesOf(lines), receipts);
    for (const [at, receipt] of receipts.entries()) {
      if (receipt.envelope && !format.shareEnvelope(receipt, receipts[at - 1]))
        yield await envelopeOf(snapshot, receipts.slice(at), end);
      yield await originalOf(snapshot, receipt, end);
    }
  }
  for (const message of end.damage) await alarm.raise(message);
  for await (const records of partsOf(snapshot.audit(), [audited, 'audit records'], end)) {
    yield* withSums(format.partFile(++end.parts, 'audit'), linesOf(records));
  }
  yield textFile(format.END_FILE, `${JSON.stringify(end, null, 2)}\n`);
}

/** The documents of one request stay in one part, since they share a file. */
const belongTogether = (one: Receipt | Tombstone, next: Receipt | Tombstone) =>
  'sha256' in one && 'sha256' in next && format.shareEnvelope(one, next);

/** The request of the first of these documents, joined from the shares of all that came in it. */
async function envelopeOf(
  snapshot: Snapshot,
  receipts: readonly Receipt[],
  end: ArchiveEnd,
): Promise<ArchiveFile> {
  const first = receipts[0]!;
  const joined = new JoinedEnvelope(first.envelope!);
  for (const receipt of receipts) {
    if (!format.shareEnvelope(receipt, first)) break;
    try {
      joined.add(receipt.envelope!, await snapshot.original(receipt, 'envelope'));
    } catch (error) {
      if (!isDamage(error)) throw error;
      end.damage.push(error.message);
    }
  }
  return { name: format.envelopeFile(first), bytes: joined.bytes };
}

/** One damaged original must not cost the backup of all the others. */
async function originalOf(snapshot: Snapshot, receipt: Receipt, end: ArchiveEnd): Promise<ArchiveFile> {
  try {
    return { name: format.originalFile(receipt), bytes: await snapshot.original(receipt) };
  } catch (error) {
    if (!isDamage(error)) throw error;
    end.damage.push(error.message);
    return textFile(format.lostFile(receipt), `${error.message}\n`);
  }
}

/** Counts the records too, since a back end may step over what it cannot read. */
async function* partsOf<T extends object>(
  records: AsyncIterable<T | Damage>,
  [written, what]: [count: number, what: string],
  end: ArchiveEnd,
  together: (one: T, next: T) => boolean = () => false,
): AsyncGenerator<T[]> {
  let part: T[] = [];
  let [found, characters] = [0, 0];
  for await (const record of despiteDamage(records)) {
    if ('id' in record) found++;
    if ('damage' in record) {
      end.damage.push(record.damage);
      continue;
    }
    if ((part.length >= PART_LINES || characters > PART_CHARACTERS) && !together(part.at(-1)!, record)) {
      yield part;
      [part, characters] = [[], 0];
    }
    part.push(record);
    characters += JSON.stringify(record).length;
  }
  if (part.length > 0) yield part;
  if (found < written)
    end.damage.push(`${written - found} of the ${written} ${what} were not found in the store.`);
}
