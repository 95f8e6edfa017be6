/* Erases, rederives or repairs a stored document, each in one atomic write. */
import { withDocument } from '../audit-chain.js';
import { isDamage, StoreError } from '../errors.js';
import { auditOfRepair, rebuiltReceipt } from '../repair.js';
import {
  type Arrival,
  type AuditDraft,
  beginsWith,
  type Categories,
  type Derived,
  type Tombstone,
  tombstoneOf,
} from '../store.js';
import type { LevelDatabase, Operation } from './database.js';
import { chunkKeys, readOriginal, readRecord } from './documents.js';
import { releaseIdentity } from './identities.js';
import * as layout from './layout.js';
import type { Postings, PostingsChange } from './postings.js';
import type { LevelReader } from './reader.js';
import {
  decodeDocument,
  decodeIntact,
  decodeKeyList,
  encodeDocument,
  encodeEvent,
  encodeKeyList,
  type KeyList,
  type LiveRecord,
} from './records.js';
import type { IdentityTaken, Writer } from './writer.js';

interface DatabaseParts {
  database: LevelDatabase;
  writer: Writer;
  postings: Postings;
}

const NO_KEYS: KeyList = { keys: [], ranks: [] };

async function reindex(
  opened: DatabaseParts,
  { position, receipt }: Pick<LiveRecord, 'position' | 'receipt'>,
  after: KeyList,
): Promise<PostingsChange> {
  const before = decodeKeyList(await opened.database.get(layout.keyListKey(position))) ?? NO_KEYS;
  const { operations, afterWrite } = await opened.postings.change(position, before.keys, after.keys);
  // Of two operations on one key, the later holds.
  for (const rank of before.ranks) operations.push({ type: 'del', key: layout.rankKey(rank, receipt.id) });
  for (const rank of after.ranks)
    operations.push({ type: 'put', key: layout.rankKey(rank, receipt.id), value: '' });
  return { operations, afterWrite };
}

export function eraseRecord(
  opened: DatabaseParts,
  id: string,
  audit?: AuditDraft,
): Promise<Tombstone | undefined> {
  const { database, writer, postings } = opened;
  return postings.exclusive(async () => {
    const record = await readRecord(database, id);
    if (!record) return undefined;
    if ('tombstone' in record) {
      if (audit) await writer.audit(withDocument(audit, id));
      return record.tombstone;
    }

    const { position, receipt, chunks } = record;
    const { operations, afterWrite } = await reindex(opened, record, NO_KEYS);
    const erased = await writer.transact(async (batch) => {
      const event = batch.newId();
      const tombstone = tombstoneOf(receipt, event.at);
      batch.add(operations);
      for (const key of chunkKeys(receipt, chunks)) batch.delete(key);
      batch.delete(layout.keyListKey(position));
      batch.delete(layout.positionKey(position));
      await releaseIdentity(database, batch, receipt);
      batch.put(layout.DOCUMENT + id, encodeDocument({ position, tombstone }));
      batch.put(layout.FEED + event.id, encodeEvent('erasure', event.at, tombstone));
      batch.put(layout.TO_PURGE + id, String(chunks));
      batch.state.documents--;
      batch.state.tombstones++;
      if (audit) batch.audit(withDocument(audit, id));
      return tombstone;
    });
    afterWrite();
    return erased;
  });
}

export function rederiveRecord(
  opened: DatabaseParts,
  id: string,
  derived: Derived,
  categories?: Categories,
  audit?: AuditDraft,
): Promise<boolean> {
  return opened.postings.exclusive(async () => {
    const record = await readRecord(opened.database, id);
    if (!record || 'tombstone' in record) return false;
    const receipt = { ...record.receipt, categories: categories ?? record.receipt.categories };
    if (!beginsWith(receipt.categories, record.receipt.categories)) return false;
    const { operations, afterWrite } = await reindex(opened, record, derived);
    const records: Operation[] = [
      { type: 'put', key: layout.DOCUMENT + id, value: encodeDocument({ ...record, ...derived, receipt }) },
      { type: 'put', key: layout.keyListKey(record.position), value: encodeKeyList(derived) },
      { type: 'put', key: layout.positionKey(record.position), value: id },
    ];
    await opened.writer.write(operations.concat(records), audit && withDocument(audit, id));
    afterWrite();
    return true;
  });
}

/** Finds damage that the arrival can repair in the document that holds its identity. Rejects for other damage. */
async function findDamage(
  reader: LevelReader,
  { receipt }: Arrival,
  { outcome, holder }: IdentityTaken,
): Promise<{ record: LiveRecord | undefined } | undefined> {
  const record = await readRecord(reader, holder).catch((error: unknown) => {
    if (!isDamage(error)) throw error;
  });
  if (!record) return outcome === 'repeat' ? { record: undefined } : undefined;
  if ('tombstone' in record) return undefined;
  const sameBytes = record.receipt.sha256 === receipt.sha256;
  if (!sameBytes && outcome === 'conflict') return undefined;
  try {
    await readOriginal(reader, holder);
    return undefined;
  } catch (error) {
    if (isDamage(error) && sameBytes) return { record };
    throw error;
  }
}

/** Repairs the document that this arrival repeats, if that is damaged, and says whether it did. */
export async function repairRecord(
  opened: DatabaseParts,
  arrival: Arrival,
  held: IdentityTaken,
): Promise<boolean> {
  const { database, writer, postings } = opened;
  // Nearly every repeat is of a sound document, and needs no lock.
  if (!(await findDamage(database, arrival, held))) return false;
  return postings.exclusive(async () => {
    const damage = await findDamage(database, arrival, held);
    if (!damage) return false;
    const { record } = damage;
    const id = held.holder;
    const receipt = record?.receipt ?? rebuiltReceipt(arrival, id);
    const position = record?.position ?? (await positionOf(database, id));
    const change = record ? undefined : await reindex(opened, { position, receipt }, arrival.derived);

    await writer.transact(async (batch) => {
      const chunks = batch.putBody(id, arrival.body);
      // Another version of Brotli may have packed the first copy into more chunks.
      const surplus = await database.entries({
        ...layout.under(layout.BODY + id),
        gte: layout.chunkKey(id, chunks),
      });
      for (const [key] of surplus) batch.delete(key);
      batch.add(change?.operations ?? []);
      if (record) batch.putRecord({ ...record, chunks });
      else batch.putIndexed({ position, receipt, chunks }, arrival.derived);
      batch.audit(auditOfRepair(arrival, id));
    });
    change?.afterWrite();
    return true;
  });
}

/** Positions grow with ids, so the search starts at the nearest earlier record that can be read. */
async function positionOf(reader: LevelReader, id: string): Promise<number> {
  const earlier = await reader.entries({
    gte: layout.DOCUMENT,
    lt: layout.DOCUMENT + id,
    reverse: true,
    limit: 16,
  });
  const from = decodeIntact(earlier, decodeDocument)[0]?.position ?? 0;
  for await (const page of reader.pages({
    ...layout.under(layout.POSITION),
    gte: layout.positionKey(from),
  })) {
    const entry = page.find(([, value]) => value === id);
    if (entry) return layout.positionIn(entry[0]);
  }
  throw new StoreError(
    'damaged',
    `Document ${id} has lost its record and its position. Run "reindex", and send it again.`,
  );
}
