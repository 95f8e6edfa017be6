/* What the use cases take and give back. All of it is plain data. */
import type { Conformance, Tolerated } from '../document/admission.js';
import type { Metadata } from '../document/envelope/metadata.js';
import type { Explanation, ProfileTag, SignatureFinding } from '../document/verdict.js';
import type { Format } from '../fhir/formats/wire.js';
import type { Issue, Stage } from '../fhir/issues/rule.js';
import type { ReleaseName } from '../fhir/releases/release.js';
import type { Tag } from '../fhir/tags.js';
import type { FlaggedResult, Statuses, Summary } from '../search/index-record/format.js';
import type { Scopes } from '../search/local-id.js';
import type { Admission } from '../search/own-tags.js';
import type { LifecycleState, ParameterType } from '../search/parameters/parameter.js';
import type { Subset } from '../search/query/subset.js';
import type { AuditDraft, Receipt } from '../store/store.js';

export type { LifecycleState, Subset };

/** The caller of a use case. `ownOnly` hides other senders' documents, from totals, includes and history too. */
export interface Viewer {
  name: string;
  ownOnly: boolean;
}

/** An audit record without its documents and patients, which the use case adds. */
export type AuditContext = Omit<AuditDraft, 'documents' | 'patients'>;

/** A verdict without the parsed document, which stays on the thread that read it. */
export interface ValidationResult {
  valid: boolean;
  failedAt: Stage | undefined;
  release: ReleaseName;
  /** Undefined if the input could not be read. */
  format: Format | undefined;
  issues: Issue[];
  tolerated: Tolerated;
  explanation?: Explanation | undefined;
  profiles: readonly ProfileTag[];
  signature: SignatureFinding | undefined;
}

export type Acceptance = Extract<IntakeResult, { outcome: 'stored' | 'repeat' }>;

/** What became of an entry of a transaction. */
export interface SubmittedEntry {
  /** Its place in the request. */
  path: string;
  isNew: boolean;
  /** Relative to the base. */
  location: string;
}

export interface Submission {
  documents: { id: string; outcome: 'stored' | 'repeat' }[];
  /** Empty unless the envelope is a transaction. */
  entries: SubmittedEntry[];
}

export type IntakeResult =
  /**
   * The facts are those of the stored document; for a repeat, the one stored before. Of an envelope, they are those of
   * its first document, but with the patients of all, and the outcome is `stored` if any is.
   */
  | ({ outcome: 'stored' | 'repeat'; validation: ValidationResult; submission?: Submission } & Pick<
      DocumentSummary,
      'id' | 'arrived' | 'patients' | 'release' | 'profiles' | 'admission'
    >)
  /** The sender has used the identifier for the document `id`. The validation says so, as an error. */
  | { outcome: 'conflict'; validation: ValidationResult; id: string; patients: string[] }
  /** `patients` is given only where refused bodies are kept, for the audit of those. */
  | { outcome: 'refused'; validation: ValidationResult; patients?: string[] | undefined };

/** `Document` is another name for `Bundle`. With a release, what belongs to another one is not found. */
export interface ItemAddress {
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
  /** The server's root URL, so that an absolute reference to one of its resources is understood. */
  baseUrl?: string | undefined;
  /**
   * Given if the caller has named no release. A parameter with the id of a stored resource then changes `release`
   * to that resource's, where this allows it, since no other release could have a match.
   */
  mayChangeTo?: ((release: ReleaseName) => boolean) | undefined;
  /** Whether to fill in the page's `otherReleases`. */
  listOtherReleases?: boolean | undefined;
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
  /** The absolute base URL, without a last slash, for a DocumentReference's attachment. */
  base: string;
  /** Applies to each `ContentPlaceholder`. */
  subset?: Subset | undefined;
}

/** The inbox's filters. They span all releases, and a document must pass every one that is given. */
export interface ListFilter {
  /** The document's identifier; or words of the title, and the patient's name, identifiers and birth date. */
  text?: string | undefined;
  /** A verified profile's URL. */
  profile?: string | undefined;
  /** Nobody has acknowledged it. */
  isNew?: boolean | undefined;
  /** It has a result with a flag that is at least this grave. */
  flagged?: 'abnormal' | 'critical' | undefined;
  needsAttention?: boolean | undefined;
  sender?: string | undefined;
  kind?: string | undefined;
  conformance?: Conformance | undefined;
  /** The first and the last day, as `2025-03-09`. */
  from?: string | undefined;
  to?: string | undefined;
  /** Whether those are days of arrival, and not of the document's own date. */
  byArrival?: boolean | undefined;
}

/** The filters that are counted side by side. */
export type Variant = Pick<ListFilter, 'profile' | 'isNew' | 'flagged' | 'needsAttention'>;

export type ListRequest = ListFilter & PageRequest;

/** The function that the module at the URL `module` exports as `name`. */
export interface ModuleExport {
  module: string;
  name: string;
}

export interface Lifecycle {
  state: LifecycleState;
  /** The id of the document that superseded or retracted this one. */
  replacedBy?: string | undefined;
  /** Of a document, by the position of the entry: the document that withdrew it, or '' if that has been erased. */
  withdrawn?: Record<number, string>;
}

/** Something that a sender is warned of, and the inbox shows, about a document's place among the others. */
export interface IdentityWarning {
  rule: string;
  message: string;
  /** The other documents that it is about. */
  documents: string[];
  /** The bundle's own element, an entry or an element of its resource, a relation's target, or the envelope. */
  at: 'identifier' | 'timestamp' | 'envelope' | { entry: number; element?: string } | { path: string };
}

/** A document's warnings and addenda. */
export interface RelatedDocuments {
  warnings: IdentityWarning[];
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
  format: Receipt['format'];
  /** Set for a file. */
  contentType: string | undefined;
  /** What its envelopes said of it. */
  metadata: Metadata[];
  /** Whether the request that it first came in is kept beside it. */
  hasEnvelope: boolean;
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
  patient: Summary['patient'];
  /** The local ids of the Patients in it: opaque hashes, fit for an audit record. */
  patients: string[];
  profiles: ProfileTag[];
  signature: SignatureFinding;
  /** Undefined for a document that conforms, and came in the usual way. */
  admission: Admission | undefined;
  lifecycle: Lifecycle;
}

export interface ItemLabels {
  /** Claimed and added. */
  profiles: string[];
  /** The sender's, then the mailbox's own (search/own-tags.ts): lifecycle, conformance, replacement and source document. */
  tags: Tag[];
  security: Tag[];
}

/** Stands for an item's content in a resource given to `Mailbox.render`, which fills it in. Opaque. */
export interface ContentPlaceholder {
  readonly $stored: {
    readonly form: 'document' | 'document-reference' | 'binary' | 'entry';
    readonly id: string;
    readonly versionId: string;
    /** The position of the entry in its document. */
    readonly entry: number;
    /** Set for a SubmissionSet: the ids of its documents, which `render` looks up. */
    readonly members: readonly string[] | undefined;
    /** The entries of its document that do not have their usual local ids. */
    readonly moved: Scopes['moved'];
    readonly labels: ItemLabels;
    readonly document: DocumentSummary;
  };
}

/** One version of something that can be read: a document, its DocumentReference or Binary, or a resource inside it. */
export interface StoredItem {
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
  content: ContentPlaceholder;
}

export interface SearchPage {
  /** The release that was searched. */
  release: ReleaseName;
  /** The other releases in which the same search has a match. */
  otherReleases: ReleaseName[];
  matches: StoredItem[];
  /** By `_include` and `_revinclude`. */
  included: StoredItem[];
  /** Exact where present. */
  total: number | undefined;
  /** The `_cursor` of the next page, if there is one. */
  next: string | undefined;
  /** The parameters that were applied, without `_cursor`: for the `self` and `next` links. */
  applied: [string, string][];
  /** To pass to `Mailbox.render`. */
  subset: Subset;
  /** For an OperationOutcome in the result: parameters left out leniently, an index that is catching up. */
  notices: {
    code: 'parameter-ignored' | 'index-incomplete' | 'include-truncated' | 'subject-unsure';
    message: string;
  }[];
}

export type Change =
  { kind: 'arrival'; item: StoredItem } | { kind: 'erasure'; id: string; at: number; release: ReleaseName };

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
  /** The values that `_include` and `_revinclude` take, as the release spells them. */
  includes: string[];
  revincludes: string[];
}

/** Where the derived data stands against the loaded profiles and search parameters. */
export interface IndexStatus {
  /** `contested`: another server on this store has other profiles or search parameters. */
  state: 'complete' | 'rebuilding' | 'contested';
  /** In a sentence, unless complete. */
  message: string | undefined;
}

/** Something that the mailbox warns of in a document. */
export type Concern =
  'retracted' | 'withdrawn' | 'in-error' | 'warnings' | 'deviant' | 'signature' | 'not-indexed';

/** A document with all that a reader needs to decide how soon to open it. */
export interface WorklistItem extends DocumentSummary, RelatedDocuments {
  /** Undefined while it is new. A viewer who may only send is not told the reader's name. */
  acknowledged: { by: string | undefined; at: number } | undefined;
  /** The gravest first. */
  flags: FlaggedResult[];
  statuses: Statuses;
  /** It needs attention if it has any. */
  concerns: Concern[];
}

export interface PatientDocument {
  item: StoredItem;
  listed: WorklistItem;
  hasResults: boolean;
  /** Why it may be about somebody else, as a sentence about all the documents with this doubt. */
  doubt: string | undefined;
}

export interface PatientDocuments {
  /** The latest first. Empty if the document has no subject that can be told from others, or several. */
  documents: PatientDocument[];
  /** False if the person has more documents than were looked at. */
  isWhole: boolean;
}

export interface DocumentList {
  documents: WorklistItem[];
  /** The cursor of the next page, if there may be one. */
  next?: string;
  /** Given if the page ends before it is full, because this many documents have been examined for it. */
  examined?: number;
}

export interface Count {
  count: number;
  /** Whether counting stopped early, so that there may be more. */
  capped: boolean;
}

/** What the filters by sender and kind can be set to. */
export interface FilterChoices {
  senders: string[];
  kinds: string[];
}

/** `already`: someone was first. `missing`: it is unknown or erased. `damaged`: it cannot be read. */
export type AcknowledgeOutcome = 'acknowledged' | 'already' | 'missing' | 'damaged';

export interface ReindexResult {
  documents: number;
  /** The ids of the documents that could not be indexed, and were left as they were. */
  failed: string[];
}

/** For what happens outside any request. Messages hold no patient data. */
export type MailboxLog = (level: 'info' | 'warn' | 'error', message: string) => void;
