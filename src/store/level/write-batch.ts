import { chainRecord, headOf } from '../audit-chain.js';
import type { IdClock } from '../ids.js';
import type { AuditDraft, AuditRecord, ChainHead, Derived, Receipt } from '../store.js';
import { auditIndexKeys } from './audit.js';
import type { Operation } from './database.js';
import * as layout from './layout.js';
import { encodeDocument, encodeEvent, encodeKeyList, type LiveRecord, type StoreState } from './records.js';

/** A window is closed early at this many keys, which bounds the memory and the replay that it needs. */
const WINDOW_KEYS = 65_536;

/** Collects the operations of one atomic write, and the state that the store will have after it. */
export class WriteBatch {
  readonly operations: Operation[] = [];
  readonly added: { position: number; keys: readonly string[] }[] = [];
  readonly state: StoreState;
  head: ChainHead;

  constructor(
    state: StoreState,
    head: ChainHead,
    private readonly clock: IdClock,
  ) {
    this.state = { ...state };
    this.head = head;
  }

  put(key: string, value: string): void {
    this.operations.push({ type: 'put', key, value });
  }

  delete(key: string): void {
    this.operations.push({ type: 'del', key });
  }

  add(operations: readonly Operation[]): void {
    for (const operation of operations) this.operations.push(operation);
  }

  newId(): { id: string; at: number } {
    const made = this.clock.next();
    this.state.lastId = made.id;
    return made;
  }

  /** Makes every later id sort after an imported one. */
  passId(id: string): void {
    this.clock.pass(id);
    if (id > this.state.lastId) this.state.lastId = id;
  }

  takePosition(keyCount: number): number {
    const { state } = this;
    const position = state.position++;
    state.load += keyCount;
    if (state.load >= WINDOW_KEYS || state.position % layout.WINDOW === 0) {
      state.position = (layout.windowOf(position) + 1) * layout.WINDOW;
      state.load = 0;
    }
    return position;
  }

  /** Adds all of a document but its identity. Its postings are written later, from the key list. */
  addDocument(receipt: Receipt, body: Uint8Array, derived: Derived): void {
    const position = this.takePosition(derived.keys.length);
    this.putIndexed({ position, receipt, chunks: this.putBody(receipt.id, body) }, derived);
    this.added.push({ position, keys: derived.keys });
    this.state.documents++;
  }

  /** Returns the number of chunks. */
  putBody(id: string, body: Uint8Array): number {
    let chunks = 0;
    for (let start = 0; start < body.length; start += layout.CHUNK_BYTES) {
      const value = body.subarray(start, start + layout.CHUNK_BYTES);
      this.operations.push({ type: 'put', key: layout.chunkKey(id, chunks++), value, valueEncoding: 'view' });
    }
    return chunks;
  }

  putRecord(record: LiveRecord): void {
    this.put(layout.DOCUMENT + record.receipt.id, encodeDocument(record));
  }

  /** Puts the record with its key list, position, feed event and ranks. */
  putIndexed({ position, receipt, chunks }: Omit<LiveRecord, 'basis' | 'card'>, derived: Derived): void {
    const { id } = receipt;
    this.putRecord({ position, receipt, chunks, basis: derived.basis, card: derived.card });
    this.put(layout.keyListKey(position), encodeKeyList(derived));
    this.put(layout.positionKey(position), id);
    this.put(layout.FEED + id, encodeEvent('arrival', receipt.arrived, receipt));
    for (const rank of derived.ranks) this.put(layout.rankKey(rank, id), '');
  }

  audit(draft: AuditDraft): void {
    const record = chainRecord(this.head, draft, this.newId());
    this.head = headOf(record);
    this.putAudit(record);
  }

  putAudit(record: AuditRecord): void {
    this.put(layout.AUDIT + record.id, JSON.stringify(record));
    for (const key of auditIndexKeys(record)) this.put(key, '');
  }
}
