import { StoreError } from '../errors.js';
import { restoredCursor } from '../ids.js';
import { type ChainHead, NOT_DERIVED, type Restored, type Tombstone } from '../store.js';
import { IdentityIndex } from './identities.js';
import { DOCUMENT, FEED, HEAD, under } from './layout.js';
import type { LevelReader } from './reader.js';
import { encodeDocument, encodeEvent, parseRecord } from './records.js';
import type { WriteBatch } from './write-batch.js';

export async function restoreRecords(
  reader: LevelReader,
  batch: WriteBatch,
  items: readonly Restored[],
): Promise<void> {
  const identities = new IdentityIndex(reader);
  await identities.load(items.flatMap((item) => ('receipt' in item ? item.receipt : [])));
  const [newest] = await reader.entries({ ...under(DOCUMENT), reverse: true, limit: 1 });
  let lastId = newest?.[0].slice(DOCUMENT.length) ?? '';

  for (const item of items) {
    if ('head' in item) {
      await restoreHead(reader, batch, item.head);
    } else if ('audit' in item) {
      batch.passId(item.audit.id);
      batch.putAudit(item.audit);
    } else {
      const { id } = 'receipt' in item ? item.receipt : item.tombstone;
      if (id <= lastId) {
        if ((await reader.get(DOCUMENT + id)) !== undefined) continue;
        // Positions follow the order of ids, so there is no room for it.
        throw new StoreError('not-a-store', `Document ${id} cannot be restored after the later ${lastId}.`);
      }
      batch.passId((lastId = id));
      if ('tombstone' in item) {
        restoreTombstone(batch, item.tombstone);
      } else {
        identities.claim(item.receipt, batch);
        batch.addDocument(item.receipt, item.body, NOT_DERIVED);
      }
    }
  }
}

function restoreTombstone(batch: WriteBatch, tombstone: Tombstone): void {
  const { id, arrived, erased } = tombstone;
  const cursor = restoredCursor(tombstone);
  batch.passId(cursor);
  batch.put(DOCUMENT + id, encodeDocument({ position: batch.takePosition(0), tombstone }));
  batch.put(FEED + id, encodeEvent('arrival', arrived, tombstone));
  batch.put(FEED + cursor, encodeEvent('erasure', erased, tombstone));
  batch.state.tombstones++;
}

async function restoreHead(reader: LevelReader, batch: WriteBatch, head: ChainHead): Promise<void> {
  const value = await reader.get(HEAD + head.chain);
  if (value !== undefined && parseRecord<ChainHead>(value, 'An audit head').length >= head.length) return;
  batch.put(HEAD + head.chain, JSON.stringify(head));
  if (head.chain === batch.head.chain) batch.head = head;
}
