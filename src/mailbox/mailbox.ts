import type { Checker, CheckerOptions, CheckRequest } from '../document/checker.js';
import type { ProfileTag, SignatureFinding } from '../document/verdict.js';
import type { Issue, Stage } from '../fhir/issues/rule.js';
import type { Format, ReleaseName } from '../fhir/releases/release.js';
import type { Alarm } from '../store/alarm.js';
import type { Snapshot } from '../store/snapshot.js';
import type { Audit, AuditDraft, KeyValueStore, Store } from '../store/store.js';
import type {
  ChangePage,
  Connections,
  DocumentSummary,
  IndexStatus,
  Item,
  ItemLabels,
  Searchable,
  SearchPage,
  Stored,
  Subset,
} from './items.js';

export type * from './items.js';

export interface MailboxOptions {
  /** A folder or a `postgres://` URL; or a store that is open already, which `close` then closes. */
  storage: string | Store;
  /** Fail rather than make an empty store. */
  mustExist?: boolean | undefined;
  /** First remove what is wrong from the index, as far as the store can tell by itself. */
  rebuildIndex?: boolean | undefined;
  checker?: CheckerOptions | undefined;
  /** Nothing is received, erased or reindexed. Audit records are still written. */
  readOnly?: boolean | undefined;
  /** Threads for intake. The default fits the machine; 0 does all work on the calling thread. */
  workers?: number | undefined;
  /** The IANA zone or `+hh:mm` offset of dates and times that have none. The default is UTC. */
  timeZone?: string | undefined;
  /** The defaults are 20 and 1,000. */
  pageSize?: { default?: number | undefined; max?: number | undefined } | undefined;
  /** Whether to apply changed profiles and search parameters to stored documents unasked. The default is yes. */
  backgroundReindex?: boolean | undefined;
  /** For what happens outside any request. Messages hold no patient data. */
  log?: ((level: 'info' | 'warn' | 'error', message: string) => void) | undefined;
}

/** Who asks. With `ownOnly`, the documents of other senders do not exist: not in totals, includes or history. */
export interface Viewer {
  name: string;
  ownOnly: boolean;
}

/** The mailbox adds the documents and patients. */
export type AuditContext = Omit<AuditDraft, 'documents' | 'patients'>;

/** A verdict without the content, which stays on the thread that read it. */
export interface ValidationResult {
  valid: boolean;
  failedAt: Stage | undefined;
  release: ReleaseName;
  /** Undefined if the input could not be read. */
  format: Format | undefined;
  issues: Issue[];
  profiles: readonly ProfileTag[];
  signature: SignatureFinding | undefined;
}

export type Reception =
  /** The facts are those of the stored document; for a repeat, the one stored before. */
  | ({ outcome: 'stored' | 'repeat'; findings: ValidationResult } & Pick<
      DocumentSummary,
      'id' | 'arrived' | 'patients' | 'release' | 'profiles'
    >)
  /** The sender has used the identifier for the document `id`. The findings say so, as an error. */
  | { outcome: 'conflict'; findings: ValidationResult; id: string; patients: string[] }
  | { outcome: 'refused'; findings: ValidationResult };

/** `Document` is another name for `Bundle`. With a release, what belongs to another one is not found. */
export interface Address {
  type: string;
  id: string;
  release?: ReleaseName | undefined;
}

export interface SearchRequest {
  release: ReleaseName;
  type: string;
  /** Decoded, in order. All of them: `_count`, `_sort`, `_cursor` and the rest; `_format` and `_pretty` pass. */
  parameters: readonly (readonly [string, string])[];
  /** `Prefer: handling=lenient`. */
  lenient?: boolean | undefined;
  /** This server's base URLs, so that an absolute reference to one of its resources is understood. */
  bases?: readonly string[] | undefined;
}

export interface PageRequest {
  cursor?: string | undefined;
  count?: number | undefined;
}

export interface HistoryRequest extends PageRequest {
  /** `_since`, as it was sent. */
  since?: string | undefined;
  oldestFirst?: boolean | undefined;
}

export interface RenderOptions {
  release: ReleaseName;
  format: Format;
  pretty?: boolean | undefined;
  /** The absolute base URL, without a last slash, for a pointer's attachment. */
  base: string;
  /** Applies to each `Stored`. */
  subset?: Subset | undefined;
}

/** The inbox's filters. They span all releases. */
export interface ListRequest extends PageRequest {
  /** The document's identifier; or words, each the start of one in the title or the patient's name or identifier. */
  text?: string | undefined;
  /** A verified profile's URL. */
  profile?: string | undefined;
}

/** The function that the module at the URL `module` exports as `name`. */
export interface Exported {
  module: string;
  name: string;
}

/** The use cases, free of HTTP. They reject with the errors of ./errors.ts, or a `StoreError`. */
export interface Mailbox {
  /** This thread's checker, for its profiles, catalogs and default release. Check with `validate`. */
  readonly checker: Checker;
  /** From loading the profile sources. */
  readonly warnings: readonly string[];
  readonly readOnly: boolean;
  readonly audit: Audit;
  readonly notes: KeyValueStore;
  readonly alarm: Alarm;

  /** Resolves once the document is durable. `audit` is written with it, only if the outcome is `stored`. */
  receive(
    sender: string,
    bytes: Uint8Array,
    request?: CheckRequest,
    audit?: AuditContext,
  ): Promise<Reception>;
  /** Stores nothing. */
  validate(bytes: Uint8Array, request?: CheckRequest): Promise<ValidationResult>;

  /** The current version, or the one named. A Binary with a document's id holds its original. */
  read(viewer: Viewer, address: Address, versionId?: string): Promise<Item>;
  /** The document that an item came in, as an item: `$document`. */
  documentOf(item: Item): Promise<Item>;
  /** The bytes that the item's document arrived as; or, in the other format, their conversion in UTF-8. */
  original(item: Item, as?: { format: Format; pretty?: boolean | undefined }): Promise<Uint8Array>;
  /** The content of a Binary item. An original has no `contentType`: its format and release say. */
  binary(item: Item): Promise<{ bytes: Uint8Array; contentType: string | undefined }>;
  /**
   * Writes an item's `content`, or a plain resource (as `fromPlain` takes it) with such contents wherever a
   * resource may stand, in UTF-8. Large documents are read and written on another thread.
   */
  render(resource: Stored | object, options: RenderOptions): Promise<Uint8Array>;

  search(viewer: Viewer, request: SearchRequest): Promise<SearchPage>;
  /** The other releases in which the same search has a match. */
  otherReleases(viewer: Viewer, request: SearchRequest): Promise<ReleaseName[]>;
  /** The versions of one resource, newest first by default. An erased document's history is its erasure. */
  history(viewer: Viewer, address: Address, request?: HistoryRequest): Promise<ChangePage>;
  /** The arrivals and erasures of documents; without a release, of all releases. */
  feed(viewer: Viewer, release: ReleaseName | undefined, request?: HistoryRequest): Promise<ChangePage>;
  /** DSTU1's `_tags`: all that are in use in a release, or on one type. An item has its own `labels`. */
  tags(viewer: Viewer, release: ReleaseName, type?: string): Promise<ItemLabels>;
  /** Every type that can be read and searched. `Bundle` stands for the documents. */
  searchable(release: ReleaseName): readonly Searchable[];
  /** The local ids of the stored Patients with this identifier, given as a token, in any release and state. */
  patientsWith(identifier: string): Promise<string[]>;

  /** Newest first. */
  list(viewer: Viewer, request?: ListRequest): Promise<{ documents: DocumentSummary[]; next?: string }>;
  /** How many documents there are, then how many meet each declared profile; `capped` means "at least". */
  countByProfile(
    viewer: Viewer,
    text?: string,
  ): Promise<{ profile: string | undefined; count: number; capped: boolean }[]>;
  /** The documents of the item's series, the latest first; of a long one, the last 1,000 or so to arrive. */
  revisions(viewer: Viewer, item: Item): Promise<DocumentSummary[]>;
  /** For each of these documents, given by id. */
  connections(viewer: Viewer, documents: readonly string[]): Promise<Connections[]>;
  /** Checks the item's document again, under today's profiles and rules. */
  recheck(item: Item): Promise<ValidationResult>;
  /**
   * Calls `inspector` with the item's document and `argument`; on another thread if the document is large,
   * so both argument and result must be plain data.
   */
  inspect<Result>(item: Item, inspector: Exported, argument?: unknown): Promise<Result>;
  /** The same for input that is not stored, which the function gets as `{ text }`. Undefined if it is not text. */
  inspectText<Result>(
    bytes: Uint8Array,
    charset: string | undefined,
    inspector: Exported,
    argument?: unknown,
  ): Promise<Result | undefined>;

  /** Erasing again succeeds. Only if `erased` is true is `before` awaited, and `audit` written with the erasure. */
  erase(
    viewer: Viewer,
    address: Address,
    audit?: AuditContext,
    before?: (sender: string) => Promise<void>,
  ): Promise<{ erased: boolean }>;
  /** Derives everything again from the originals. `failed` names the documents that were left as they were. */
  reindex(progress?: (done: number, total: number) => void): Promise<{ documents: number; failed: string[] }>;
  indexStatus(): Promise<IndexStatus>;

  /** All that is stored, at one moment. Close it when done. */
  snapshot(): Promise<Snapshot>;
  /** Rejects if a document could not be taken now. */
  ping(): Promise<void>;
  /** For metrics. `queued` counts the jobs that are waiting for a thread or running. */
  statistics(): Promise<{ documents: number; bytes: number; queued: number }>;
  /** Finishes what is in flight. */
  close(): Promise<void>;
}
