/* What the mailbox's use cases give back. All of it is plain data, made without reading a body. */
import type { ProfileTag, SignatureFinding } from '../document/verdict.js';
import type { Format, ReleaseName, Tag } from '../fhir/releases/release.js';
import type { Scopes } from '../search/local-id.js';
import type { LifecycleState, ParameterType } from '../search/parameters/parameter.js';
import type { Subset } from '../search/subset.js';

export type { LifecycleState, Subset };

export interface Lifecycle {
  state: LifecycleState;
  /** The id of the document that superseded or retracted this one. */
  replacedBy?: string | undefined;
  /** Of a document, by the position of the entry: the document that withdrew it, or '' if that has been erased. */
  withdrawn?: Record<number, string>;
}

/** Something that a sender is warned of, and the inbox shows, about a document's place among the others. */
export interface Remark {
  rule: string;
  message: string;
  /** The other documents that it is about. */
  documents: string[];
  /** The bundle's own element, an entry or an element of its resource, or a relation's target. */
  at: 'identifier' | 'timestamp' | { entry: number; element?: string } | { path: string };
}

/** How a document stands to others, beside its lifecycle. */
export interface Connections {
  remarks: Remark[];
  /** The ids of the documents that it appends to, and of those that append to it. */
  appends: string[];
  addenda: string[];
}

/** A document as a list shows it. */
export interface DocumentSummary {
  id: string;
  sender: string;
  /** Milliseconds since 1970. */
  arrived: number;
  release: ReleaseName;
  format: Format;
  encoding: string;
  size: number;
  sha256: string;
  title: string | undefined;
  /** The Composition's type, in words. */
  kind: string | undefined;
  /** The Composition's date and status, as written. */
  date: string | undefined;
  status: string | undefined;
  /** The Composition's subject. */
  patient: { name?: string; birthDate?: string; gender?: string; identifier?: string } | undefined;
  /** The local ids of the Patients in it: opaque hashes, fit for an audit record. */
  patients: string[];
  profiles: ProfileTag[];
  signature: SignatureFinding;
  lifecycle: Lifecycle;
}

export interface ItemLabels {
  /** Claimed and added. */
  profiles: string[];
  /** The sender's, then the mailbox's own (search/own-tags.ts): lifecycle, replacement and source document. */
  tags: Tag[];
  security: Tag[];
}

/** Stands for an item's content in a resource given to `Mailbox.write`, which fills it in. Opaque. */
export interface Stored {
  readonly $stored: {
    readonly form: 'document' | 'pointer' | 'binary' | 'entry';
    readonly id: string;
    readonly versionId: string;
    /** The position of the entry in its document. */
    readonly entry: number;
    /** The entries of its document that have not their usual local ids. */
    readonly moved: Scopes['moved'];
    readonly labels: ItemLabels;
    readonly document: DocumentSummary;
  };
}

/** One version of something that can be read: a document, its pointer or Binary, or a resource inside it. */
export interface Item {
  /** `Bundle` for a document. */
  type: string;
  id: string;
  versionId: string;
  /** For an ETag. It is the version id while the document is current, and changes with its lifecycle. */
  etag: string;
  /** The entry's URL in its document, for a resource inside one. */
  source: string | undefined;
  labels: ItemLabels;
  /** Its document's, unless it is a result that has been withdrawn. */
  lifecycle: Lifecycle;
  /** The document that it is or came in. Its `arrived` is the item's last update. */
  document: DocumentSummary;
  content: Stored;
}

export interface SearchPage {
  matches: Item[];
  /** By `_include`. */
  included: Item[];
  /** Exact where present. */
  total: number | undefined;
  /** The `_cursor` of the next page, if there is one. */
  next: string | undefined;
  /** The parameters that were applied, without `_cursor`: for the `self` and `next` links. */
  applied: [string, string][];
  /** To pass to `write`. */
  subset: Subset;
  /** For an OperationOutcome in the result: parameters left out leniently, an index that is catching up. */
  notices: { code: 'parameter-ignored' | 'index-incomplete' | 'include-truncated'; message: string }[];
}

export type Change =
  { kind: 'arrival'; item: Item } | { kind: 'erasure'; id: string; at: number; release: ReleaseName };

export interface ChangePage {
  changes: Change[];
  /** Where to go on from. An oldest-first feed has one on its last page too, to poll with, unless it is still empty. */
  cursor: string | undefined;
  /** Whether more can be had now. */
  more: boolean;
}

export interface SearchableParameter {
  name: string;
  type: ParameterType;
  /** The canonical URL of its SearchParameter. */
  definition: string | undefined;
  documentation: string;
  /** Of a reference: the types that it may point at. */
  targets: string[];
}

/** What works for one resource type, for the conformance statement. */
export interface Searchable {
  type: string;
  parameters: SearchableParameter[];
  /** The values that `_include` takes, as the release spells them. */
  includes: string[];
}

/** Where the derived data stands against the loaded profiles and search parameters. */
export interface IndexStatus {
  /** `contested`: another server on this store has other profiles or search parameters. */
  state: 'complete' | 'rebuilding' | 'contested';
  /** In a sentence, unless complete. */
  message: string | undefined;
}
