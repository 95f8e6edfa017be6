/*
 * The store's values, whose property names are stored. LevelDB does not verify its checksums on reads, so the
 * larger values carry their own.
 */
import { crc32 } from 'node:zlib';
import { newChain } from '../audit-chain.js';
import { isDamage, StoreError } from '../errors.js';
import type { Derived, DocumentLookup, FeedEvent, Receipt, Tombstone } from '../store.js';

export interface LiveRecord extends DocumentLookup {
  position: number;
  chunks: number;
}

export type DocumentRecord = LiveRecord | { position: number; tombstone: Tombstone };

export type KeyList = Pick<Derived, 'keys' | 'ranks'>;

/** Rewritten with every write that changes it. */
export interface StoreState {
  lastId: string;
  /** The next document's position. */
  position: number;
  /** How many keys the documents in that position's window have. */
  load: number;
  documents: number;
  tombstones: number;
  /** The audit chain that this store appends to. */
  chain: string;
}

const checksum = (text: string) => crc32(text).toString(16).padStart(8, '0');
const withChecksum = (text: string) => checksum(text) + text;

function verified(value: string, what: string): string {
  const text = value.slice(8);
  if (checksum(text) !== value.slice(0, 8)) throw new StoreError('damaged', `${what} fails its checksum.`);
  return text;
}

export function encodeDocument(record: DocumentRecord): string {
  if ('tombstone' in record) return withChecksum(`${JSON.stringify(record)}\n`);
  const { position, receipt, chunks, basis, card } = record;
  return withChecksum(`${JSON.stringify({ position, receipt, chunks, basis })}\n${card}`);
}

export function decodeDocument(value: string, id: string): DocumentRecord {
  const text = verified(value, `The record of document ${id}`);
  const end = text.indexOf('\n');
  const record = JSON.parse(text.slice(0, end)) as DocumentRecord;
  // The checksum does not cover the key.
  if (('receipt' in record ? record.receipt : record.tombstone).id !== id)
    throw new StoreError('damaged', `The record under the id ${id} is that of another document.`);
  if ('receipt' in record) record.card = text.slice(end + 1);
  return record;
}

export function decodeIntact<T>(page: [string, string][], decode: (value: string, id: string) => T): T[] {
  return page.flatMap(([key, value]) => {
    try {
      return [decode(value, key.slice(1))];
    } catch (error) {
      if (isDamage(error)) return [];
      throw error;
    }
  });
}

export const encodeKeyList = ({ keys, ranks }: KeyList): string =>
  withChecksum(JSON.stringify({ keys, ranks }));

/** Undefined if the list is missing or damaged. `check` reports that, and `reindex` repairs it. */
export function decodeKeyList(value: string | undefined): KeyList | undefined {
  if (value === undefined || checksum(value.slice(8)) !== value.slice(0, 8)) return undefined;
  return JSON.parse(value.slice(8)) as KeyList;
}

export const newState = (): StoreState => ({
  lastId: '',
  position: 0,
  load: 0,
  documents: 0,
  tombstones: 0,
  chain: newChain().chain,
});

export const encodeState = (state: StoreState): string => withChecksum(JSON.stringify(state));
export const decodeState = (value: string): StoreState =>
  JSON.parse(verified(value, "The store's state")) as StoreState;

export const encodeEvent = (
  kind: FeedEvent['kind'],
  at: number,
  { id, sender, release }: Receipt | Tombstone,
): string => JSON.stringify({ kind, id, at, sender, release });

export function parseRecord<T>(value: string, what: string): T {
  try {
    return JSON.parse(value) as T;
  } catch {
    // The parser's own message would quote the value.
    throw new StoreError('damaged', `${what} cannot be read.`);
  }
}
