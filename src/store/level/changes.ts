/* Erasing a filed document, and replacing what is derived from it. Each is one atomic write. */
import { withDocument } from '../audit-chain.js';
import { beginsWith } from '../categories.js';
import type { AuditDraft, Derived, Receipt, Tombstone } from '../store.js';
import type { Operation } from './database.js';
import { chunkKeys, readRecord } from './documents.js';
import { releaseIdentity } from './identities.js';
import { DOCUMENT, FEED, keyListKey, positionKey, rankKey, TO_PURGE } from './layout.js';
import type { Repost } from './postings.js';
import {
  decodeKeyList,
  encodeDocument,
  encodeEvent,
  encodeKeyList,
  type KeyList,
  type LiveRecord,
} from './records.js';
import type { Session } from './session.js';

const NO_KEYS: KeyList = { keys: [], ranks: [] };

export async function reindex(
  session: Session,
  { position, receipt }: Pick<LiveRecord, 'position' | 'receipt'>,
  after: KeyList,
): Promise<Repost> {
  const before = decodeKeyList(await session.database.get(keyListKey(position))) ?? NO_KEYS;
  const { operations, settle } = await session.postings.repost(position, before.keys, after.keys);
  // Of two operations on one key, the later holds.
  for (const rank of before.ranks) operations.push({ type: 'del', key: rankKey(rank, receipt.id) });
  for (const rank of after.ranks) operations.push({ type: 'put', key: rankKey(rank, receipt.id), value: '' });
  return { operations, settle };
}

export function erase(session: Session, id: string, audit?: AuditDraft): Promise<Tombstone | undefined> {
  const { database, writer, postings } = session;
  return postings.alone(async () => {
    const record = await readRecord(database, id);
    if (!record) return undefined;
    if ('tombstone' in record) {
      if (audit) await writer.audit(withDocument(audit, id));
      return record.tombstone;
    }

    const { position, receipt, chunks } = record;
    const { operations, settle } = await reindex(session, record, NO_KEYS);
    const erased = await writer.transact(async (draft) => {
      const event = draft.newId();
      const { sender, release, arrived } = receipt;
      const tombstone = { id, sender, release, arrived, erased: event.at };
      draft.add(operations);
      for (const key of chunkKeys(receipt, chunks)) draft.delete(key);
      draft.delete(keyListKey(position));
      draft.delete(positionKey(position));
      await releaseIdentity(database, draft, receipt);
      draft.put(DOCUMENT + id, encodeDocument({ position, tombstone }));
      draft.put(FEED + event.id, encodeEvent('erasure', event.at, tombstone));
      draft.put(TO_PURGE + id, String(chunks));
      draft.state.documents--;
      draft.state.tombstones++;
      if (audit) draft.audit(withDocument(audit, id));
      return tombstone;
    });
    settle();
    return erased;
  });
}

export function rederive(
  session: Session,
  id: string,
  derived: Derived,
  categories?: Receipt['categories'],
): Promise<boolean> {
  return session.postings.alone(async () => {
    const record = await readRecord(session.database, id);
    if (!record || 'tombstone' in record) return false;
    const receipt = { ...record.receipt, categories: categories ?? record.receipt.categories };
    if (!beginsWith(receipt.categories, record.receipt.categories)) return false;
    const { operations, settle } = await reindex(session, record, derived);
    const records: Operation[] = [
      { type: 'put', key: DOCUMENT + id, value: encodeDocument({ ...record, ...derived, receipt }) },
      { type: 'put', key: keyListKey(record.position), value: encodeKeyList(derived) },
      { type: 'put', key: positionKey(record.position), value: id },
    ];
    await session.writer.write(operations.concat(records));
    settle();
    return true;
  });
}
