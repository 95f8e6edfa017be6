import { StoreError } from '../errors.js';
import { idFloor } from '../ids.js';
import { type ChainHead, NOT_DERIVED, type Restored } from '../snapshot.js';
import type { Tombstone } from '../store.js';
import type { Draft } from './draft.js';
import { Identities } from './identities.js';
import { DOCUMENT, FEED, HEAD, under } from './layout.js';
import type { Reader } from './reader.js';
import { encodeDocument, encodeEvent, parseRecord } from './records.js';

export async function restore(reader: Reader, draft: Draft, items: readonly Restored[]): Promise<void> {
  const identities = new Identities(reader, draft);
  await identities.load(items.flatMap((item) => ('receipt' in item ? item.receipt : [])));
  const [newest] = await reader.entries({ ...under(DOCUMENT), reverse: true, limit: 1 });
  let lastId = newest?.[0].slice(DOCUMENT.length) ?? '';

  for (const item of items) {
    if ('head' in item) {
      await restoreHead(reader, draft, item.head);
    } else if ('audit' in item) {
      draft.passId(item.audit.id);
      draft.putAudit(item.audit);
    } else {
      const { id } = 'receipt' in item ? item.receipt : item.tombstone;
      if (id <= lastId) {
        if ((await reader.get(DOCUMENT + id)) !== undefined) continue;
        // Positions follow the order of ids, so there is no room for it.
        throw new StoreError('not-a-store', `Document ${id} cannot be restored after the later ${lastId}.`);
      }
      draft.passId((lastId = id));
      if ('tombstone' in item) {
        restoreTombstone(draft, item.tombstone);
      } else {
        identities.claim(item.receipt);
        draft.file(item.receipt, item.body, NOT_DERIVED);
      }
    }
  }
}

function restoreTombstone(draft: Draft, tombstone: Tombstone): void {
  const { id, arrived, erased } = tombstone;
  // Last in its millisecond: a reader with a cursor from the old store may see it twice, but cannot miss it.
  const cursor = `${idFloor(erased)}ffff${id}`;
  draft.passId(cursor);
  draft.put(DOCUMENT + id, encodeDocument({ position: draft.takePosition(0), tombstone }));
  draft.put(FEED + id, encodeEvent('arrival', arrived, tombstone));
  draft.put(FEED + cursor, encodeEvent('erasure', erased, tombstone));
  draft.state.tombstones++;
}

async function restoreHead(reader: Reader, draft: Draft, head: ChainHead): Promise<void> {
  const value = await reader.get(HEAD + head.chain);
  if (value !== undefined && parseRecord<ChainHead>(value, 'An audit head').length >= head.length) return;
  draft.put(HEAD + head.chain, JSON.stringify(head));
  if (head.chain === draft.head.chain) draft.head = head;
}
