/*
 * What a back end must provide. It knows nothing of FHIR: search and lifecycle are worked out above it, from keys,
 * index records and ranks, so both back ends give the same answers. The property names of receipts, tombstones,
 * derived data, feed events and audit records are stored, and must not change.
 */
import type { Plan } from '../search/plan.js';
import type { Alarm } from './alarm.js';

/** How a document arrived. With the original, it is all that is needed to rebuild the rest. */
export interface Receipt {
  /** Time-ordered, a valid FHIR id, and ordered as text. */
  id: string;
  sender: string;
  /** Milliseconds since 1970. Never decreases as ids grow. */
  arrived: number;
  release: string;
  /** `bin` is a file of any other kind. */
  format: 'json' | 'xml' | 'bin';
  /** The character encoding that the original was read in. Empty for a file. */
  encoding: string;
  /** The original's length in bytes. */
  size: number;
  /** The original's hash, in hex. */
  sha256: string;
  /** A hash of the sender and the document's identifier. */
  identity: string;
  /** A hash of the content. Two documents with the same identity and content are the same document. */
  content: string;
  /** Tags that are not in the original: those of `Category` headers, and the mailbox's own annotations. */
  categories: Categories;
  /** Absent if the original was the whole request. */
  envelope?: KeptEnvelope;
}

/** The request that a document was taken out of (./envelope.ts). */
export interface KeptEnvelope {
  format: 'json' | 'xml';
  encoding: string;
  /** The length and the hash of the whole request. */
  size: number;
  sha256: string;
  /** The bytes of the request that this document keeps, each from a start to before an end, and their hash. */
  ranges: [start: number, end: number][];
  share: string;
}

export type Categories = { scheme: string; term: string }[];

/** All that is derived from one document, and that `reindex` replaces. */
export interface Derived {
  /** The index version, which names the profiles and search parameters that this was derived under. */
  basis: string;
  /** Opaque hashes under which `scan` finds the document. No repeats. */
  keys: string[];
  /** The index record, as JSON text: what a search filters and sorts on, and what a list shows. */
  card: string;
  /**
   * The document's place in groups such as its series, for `topRanked`. A group is an opaque hash, and comes once. A
   * rank may outlast an erasure in the back end's own files, so it must say nothing of the patient.
   */
  ranks: { group: string; rank: string }[];
}

export interface Arrival {
  receipt: Omit<Receipt, 'id' | 'arrived'>;
  /** The original and its share of the envelope, as `packBody` (./body.ts) gives it. */
  body: Uint8Array;
  derived: Derived;
  /** Whether to keep it even if the sender has used its identity for other content. */
  allowReuse: boolean;
  /** Written in the same atomic write, with the document's id added, when the document is stored. */
  audit?: AuditDraft;
}

/** Nothing was stored; `receipt` is that of the document that holds the identity. */
export interface Held {
  outcome: 'repeat' | 'conflict';
  receipt: Receipt;
}

export type Committed = { outcome: 'stored'; receipt: Receipt; reused: boolean } | Held;

export interface Tombstone {
  id: string;
  sender: string;
  release: string;
  arrived: number;
  erased: number;
  /** The original was a file. */
  file?: true;
}

export const tombstoneOf = (
  { id, sender, release, arrived, format }: Receipt,
  erased: number,
): Tombstone => ({
  ...{ id, sender, release, arrived, erased },
  ...(format === 'bin' && { file: true }),
});

/** The two things that a stored body holds. */
export type BodyPart = 'original' | 'envelope';

export interface DocumentLookup extends Pick<Derived, 'basis' | 'card'> {
  receipt: Receipt;
}

export interface ScanRange {
  newestFirst: boolean;
  /** Start past this id, in the direction of the scan. */
  after?: string | undefined;
  /** Bounds on the arrival time: from (inclusive) and until (exclusive). */
  from?: number | undefined;
  until?: number | undefined;
  limit: number;
}

export interface Ranked {
  id: string;
  rank: string;
}

export interface FeedEvent {
  /** Opaque; pass it as `after` to go on from here. */
  cursor: string;
  kind: 'arrival' | 'erasure';
  id: string;
  at: number;
  sender: string;
  release: string;
}

export interface FeedRange extends Omit<ScanRange, 'from' | 'until'> {
  since?: number | undefined;
}

export interface AuditDraft {
  action: 'intake' | 'refusal' | 'read' | 'search' | 'acknowledgement' | 'erasure' | 'denied' | 'maintenance';
  /** The credential's name. */
  who: string;
  /** The method and route, with parameter names but no values. */
  what: string;
  /** The HTTP status of the answer. */
  status: number;
  requestId?: string;
  address?: string;
  /** The ids of documents, or of a refusal. */
  documents: string[];
  /** Opaque hashes, so that a record outlives an erasure without holding patient data. */
  patients: string[];
}

export interface AuditRecord extends AuditDraft {
  /** Time-ordered, like a document's. */
  id: string;
  at: number;
  /** A store has a chain for each writer, and keeps those that it has imported. */
  chain: string;
  /** Its place in the chain, from 1. */
  number: number;
  /** Covers this record and the hash of the one before it in its chain. */
  hash: string;
}

export interface AuditQuery extends ScanRange {
  who?: string | undefined;
  patient?: string | undefined;
  document?: string | undefined;
}

export interface Audit {
  /** Resolves when the record is durable. */
  append(draft: AuditDraft): Promise<void>;
  read(id: string): Promise<AuditRecord | undefined>;
  search(query: AuditQuery): Promise<AuditRecord[]>;
}

/** The names strictly between `above` and `below`. */
export interface NameRange {
  above?: string;
  below?: string;
  reverse?: boolean;
  limit: number;
}

/** Named values that belong to no document: recent refusals and their bodies, hourly counts, a job's progress. */
export interface KeyValueStore {
  put(namespace: string, name: string, value: string): Promise<void>;
  get(namespace: string, name: string): Promise<string | undefined>;
  list(namespace: string, range: NameRange): Promise<{ name: string; value: string }[]>;
  /** Removes those whose names sort before `below`, and not before `from`. */
  prune(namespace: string, below: string, from?: string): Promise<void>;
  /** Takes what has been removed or overwritten off the disk, as far as the back end does for an erased document. */
  purge(namespace: string): Promise<void>;
}

export interface OpenOptions {
  /** Refuse `commit`, `erase` and `restore`. Reads are still audited, and indexes still rebuilt. */
  readOnly?: boolean;
  /** Fail with `not-a-store` rather than make an empty one. */
  mustExist?: boolean;
  /** First write LevelDB's index again from the records and key lists, which removes entries that are wrong. */
  rebuildIndex?: boolean;
  /** Told of each report of damage, and of faults in background work, which is tried again. */
  onFault?: (error: unknown) => void;
}

/** Every method rejects with a `StoreError` (./errors.ts) when the back end fails. */
export interface Store {
  /**
   * Atomic and synced before it resolves. Of racing arrivals with one identity, one is stored. A repeat of a
   * document whose original or record is damaged restores it under its id.
   */
  commit(arrival: Arrival): Promise<Committed>;
  /** What `commit` would find now, if the identity is taken. It writes nothing. */
  holderOf(arrival: Pick<Receipt, 'identity' | 'content'>): Promise<Held | undefined>;
  /**
   * Stores all of these in one atomic, synced write, with ids that no other document's comes between. If `commit` would not
   * store one of them, it stores none and gives undefined. Their identities must differ.
   */
  commitAll(arrivals: readonly Arrival[]): Promise<Receipt[] | undefined>;
  /** Gives for each id the document's receipt and index record, its tombstone, or undefined. */
  lookUp(ids: readonly string[]): Promise<(DocumentLookup | Tombstone | undefined)[]>;
  /** The original bytes or their share of the envelope, checked against the SHA-256. Undefined if unknown or erased. */
  original(id: string, part?: BodyPart): Promise<Uint8Array | undefined>;
  /** The ids of the documents whose keys satisfy the plan, in id order. */
  scan(plan: Plan, range: ScanRange): Promise<string[]>;
  /** For each group, the stored document with the greatest rank (as text; then the greatest id), or the next `below` one. */
  topRanked(groups: readonly string[], below?: Ranked): Promise<(Ranked | undefined)[]>;
  /** Oldest first, a reader that passes its last cursor misses nothing. */
  feed(range: FeedRange): Promise<FeedEvent[]>;
  /** Removes all but a tombstone, atomically. Erasing again gives the same tombstone. */
  erase(id: string, audit?: AuditDraft): Promise<Tombstone | undefined>;
  /**
   * Replaces what is derived from a document, and its categories, atomically. Categories are only added to: it does
   * nothing, and gives false, if these do not begin with the stored ones, or if the document has been erased.
   * `audit` is part of the same write, with the document's id added.
   */
  rederive(id: string, derived: Derived, categories?: Categories, audit?: AuditDraft): Promise<boolean>;
  /** Close it when done: until then, it keeps what is erased from leaving the disk. */
  snapshot(): Promise<Snapshot>;
  /** Writes these with their own ids, atomically and synced. Restoring one again changes nothing. */
  restore(items: readonly Restored[]): Promise<void>;
  readonly audit: Audit;
  readonly keyValues: KeyValueStore;
  /** Raised by every method that meets damage. */
  readonly alarm: Alarm;
  /** Rejects if the store cannot take a document now. */
  ping(): Promise<void>;
  /** May be an estimate. */
  size(): Promise<{ documents: number; bytes: number }>;
  /** Finishes the writes that are under way. */
  close(): Promise<void>;
}

/** Where an audit chain ends. It is written with every record, so that a cut-off chain shows. */
export interface ChainHead {
  chain: string;
  length: number;
  hash: string;
}

/** Stands for a record that cannot be read, so that one fault does not hide all that follows it. */
export interface Damage {
  id: string;
  damage: string;
}

/** The whole store at one moment, whatever is written meanwhile. All of it streams. */
export interface Snapshot {
  readonly counts: { documents: number; tombstones: number };
  /** The heads of the audit chains that have records. */
  readonly heads: readonly ChainHead[];
  /** In id order. */
  documents(): AsyncIterable<Receipt | Tombstone | Damage>;
  /** Checked against its SHA-256; rejects with `damaged` if it differs or is missing. */
  original(receipt: Receipt, part?: BodyPart): Promise<Uint8Array>;
  /** In id order. */
  audit(): AsyncIterable<AuditRecord | Damage>;
  /** A sentence for each index entry that is missing, wrong or left over. */
  indexProblems(): AsyncIterable<string>;
  close(): Promise<void>;
}

/**
 * An item from an archive. Documents and tombstones come in id order. A restored document has `NOT_DERIVED` until it
 * is rederived. A head replaces a shorter one.
 */
export type Restored =
  | { receipt: Receipt; body: Uint8Array }
  | { tombstone: Tombstone }
  | { audit: AuditRecord }
  | { head: ChainHead };

export const NOT_DERIVED = { basis: '', keys: [], card: '{}', ranks: [] };

export const beginsWith = (categories: Categories, start: Categories): boolean =>
  start.every(({ scheme, term }, at) => categories[at]?.scheme === scheme && categories[at].term === term);
