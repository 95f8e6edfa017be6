import { unpackBody } from '../body.js';
import { originalMissing } from '../errors.js';
import type { BodyPart, DocumentLookup, FeedEvent, FeedRange, Ranked, Receipt, Tombstone } from '../store.js';
import { chunkKey, DOCUMENT, FEED, groupPrefix, idRange, rankKey, under } from './layout.js';
import type { LevelReader } from './reader.js';
import { decodeDocument, type DocumentRecord, type LiveRecord, parseRecord } from './records.js';

const CHUNKS_A_READ = 8;

export async function readRecord(reader: LevelReader, id: string): Promise<DocumentRecord | undefined> {
  const value = await reader.get(DOCUMENT + id);
  return value === undefined ? undefined : decodeDocument(value, id);
}

export async function lookUpRecords(
  reader: LevelReader,
  ids: readonly string[],
): Promise<(DocumentLookup | Tombstone | undefined)[]> {
  const values = await reader.getMany(ids.map((id) => DOCUMENT + id));
  return ids.map((id, index) => {
    const value = values[index];
    if (value === undefined) return undefined;
    const record = decodeDocument(value, id);
    if ('tombstone' in record) return record.tombstone;
    return { receipt: record.receipt, basis: record.basis, card: record.card };
  });
}

export const chunkKeys = ({ id }: Pick<Receipt, 'id'>, chunks: number): string[] =>
  Array.from({ length: chunks }, (_, chunk) => chunkKey(id, chunk));

/** Reads a few chunks at a time, so that copying a large body does not hold up the event loop. */
async function readPacked(reader: LevelReader, { receipt, chunks }: LiveRecord): Promise<Buffer | undefined> {
  const keys = chunkKeys(receipt, chunks);
  if (chunks === 1) return (await reader.getBytes(keys))[0];
  let packed: Buffer | undefined;
  let length = 0;
  for (let start = 0; start < chunks; start += CHUNKS_A_READ) {
    for (const chunk of await reader.getBytes(keys.slice(start, start + CHUNKS_A_READ))) {
      if (!chunk) return undefined;
      packed ??= Buffer.allocUnsafe(chunk.length * chunks);
      length += chunk.copy(packed, length);
    }
  }
  return packed?.subarray(0, length);
}

export async function readOriginal(
  reader: LevelReader,
  id: string,
  part?: BodyPart,
): Promise<Uint8Array | undefined> {
  const record = await readRecord(reader, id);
  if (!record || 'tombstone' in record) return undefined;
  const packed = await readPacked(reader, record);
  if (packed) return unpackBody(packed, record.receipt, part);
  const now = await readRecord(reader, id);
  if (now && 'tombstone' in now) return undefined;
  throw originalMissing(id);
}

export async function readTopRanked(
  reader: LevelReader,
  group: string,
  below?: Ranked,
): Promise<Ranked | undefined> {
  const prefix = groupPrefix(group);
  const [last] = await reader.entries({
    ...under(prefix),
    ...(below && { lt: rankKey({ group, rank: below.rank }, below.id) }),
    reverse: true,
    limit: 1,
  });
  if (!last) return undefined;
  const end = last[0].lastIndexOf('\0');
  return { id: last[0].slice(end + 1), rank: last[0].slice(prefix.length, end) };
}

export async function readFeed(reader: LevelReader, range: FeedRange): Promise<FeedEvent[]> {
  const entries = await reader.entries(idRange(FEED, { ...range, from: range.since }));
  return entries.map(([key, value]) => {
    const cursor = key.slice(FEED.length);
    return { cursor, ...parseRecord<Omit<FeedEvent, 'cursor'>>(value, `Feed event ${cursor}`) };
  });
}
