/* The part of the contract that export, import and check rest on. */
import type { AuditRecord, Receipt, Tombstone } from './store.js';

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
  /** Of the chains that have records. */
  readonly heads: readonly ChainHead[];
  /** In id order. */
  documents(): AsyncIterable<Receipt | Tombstone | Damage>;
  /** Checked against its SHA-256; rejects with `damaged` if it differs or is missing. */
  original(receipt: Receipt): Promise<Uint8Array>;
  /** In id order. */
  audit(): AsyncIterable<AuditRecord | Damage>;
  /** A sentence for each index entry that is missing, wrong or left over. */
  indexProblems(): AsyncIterable<string>;
  close(): Promise<void>;
}

/**
 * Something from an archive. Documents and tombstones come in id order. A restored document has the basis
 * '', the card '{}', and neither keys nor ranks, until it is rederived. A head replaces a shorter one.
 */
export type Restored =
  | { receipt: Receipt; body: Uint8Array }
  | { tombstone: Tombstone }
  | { audit: AuditRecord }
  | { head: ChainHead };

export const NOT_DERIVED = { basis: '', keys: [], card: '{}', ranks: [] };
