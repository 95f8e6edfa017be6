import type { Checker, CheckRequest } from '../document/checker.js';
import type { Format } from '../fhir/formats/wire.js';
import { getOrInsert } from '../fhir/maps.js';
import type { ReleaseName } from '../fhir/releases/release.js';
import type { Alarm } from '../store/alarm.js';
import { StoreError } from '../store/errors.js';
import type { Audit, KeyValueStore } from '../store/store.js';
import {
  inspectDocument,
  readBinary,
  readEnvelope,
  readOriginalAs,
  recheck,
  renderItems,
} from './contents.js';
import type { MailboxDeps } from './deps.js';
import { eraseDocument } from './erase.js';
import { MailboxError } from './errors.js';
import { feed, history } from './history.js';
import { type Delivery, queueOf, validate } from './pending-document.js';
import { readItem } from './read.js';
import { receive } from './receive.js';
import type { Reindexer } from './reindex/reindexer.js';
import { list, previousRevisions, revisions, worklistItem } from './search/inbox.js';
import { documentsOfPatient } from './search/patient.js';
import { patientsWith, search } from './search/search.js';
import { searchableIn } from './search/searchable.js';
import { tagsInUse } from './search/tag-list.js';
import { StoreView } from './store-view.js';
import type {
  AuditContext,
  ContentPlaceholder,
  HistoryRequest,
  ItemAddress,
  ListFilter,
  ListRequest,
  ModuleExport,
  RenderOptions,
  Searchable,
  SearchRequest,
  StoredItem,
  Variant,
  Viewer,
} from './types.js';
import { acknowledge } from './worklist/acknowledge.js';
import { filterChoices } from './worklist/choices.js';
import { count } from './worklist/counts.js';
import { mendInput } from './workers/intake.js';
import { inspectText } from './workers/originals.js';
import { queueToRead } from './workers/pool.js';

export type * from './types.js';

/** For use cases that start from what a viewer has already been shown, or that only an administrator reaches. */
const ANYONE: Viewer = { name: '', ownOnly: false };

/** The use cases, free of HTTP. They reject with a `MailboxError`, a `SearchError` or a `StoreError`. */
export class Mailbox {
  /** The main thread's checker, for its profiles and catalogs. To check a document, call `validate`. */
  readonly checker: Checker;
  readonly audit: Audit;
  readonly keyValues: KeyValueStore;
  readonly alarm: Alarm;
  private readonly searchableByRelease = new Map<ReleaseName, Searchable[]>();
  private readonly inFlight = new Set<Promise<unknown>>();
  private closing: Promise<void> | undefined;

  constructor(
    private readonly deps: MailboxDeps,
    private readonly reindexer: Reindexer,
    readonly readOnly: boolean,
    /** The warnings from loading the profile sources. */
    readonly warnings: readonly string[],
  ) {
    this.checker = deps.checker;
    ({ audit: this.audit, keyValues: this.keyValues, alarm: this.alarm } = deps.store);
  }

  /** Resolves once the document is durable. `audit` is written with it, only if the outcome is `stored`; `envelopeAudit` takes its place for the documents of an envelope. */
  receive(
    sender: string,
    bytes: Uint8Array,
    request: CheckRequest = {},
    audit?: AuditContext,
    ofEnvelope?: Pick<Delivery, 'envelopeAudit' | 'readsPatients'>,
  ) {
    return this.runWriting(() => receive(this.deps, { sender, bytes, request, audit, ...ofEnvelope }));
  }

  /** Takes a document that was refused, as its sender's, if tolerant intake takes it. */
  admit(
    sender: string,
    bytes: Uint8Array,
    request: CheckRequest,
    refusal: { id: string; at: number },
    audit?: AuditContext,
  ) {
    const tolerant = { ...request, intake: 'tolerant' } as const;
    return this.runWriting(() => receive(this.deps, { sender, bytes, request: tolerant, audit, refusal }));
  }

  /** Gives the corrected input in its own format, and stores nothing. */
  mend(bytes: Uint8Array, request: CheckRequest = {}) {
    return this.run(() => this.deps.workers.run(queueOf(bytes), mendInput, bytes, request));
  }

  /** Checks a resource, and stores nothing. */
  validate(bytes: Uint8Array, request: CheckRequest = {}) {
    return this.run(() => validate(this.deps, bytes, request));
  }

  /** Finds the current version, or the one named. A Binary with a document's id holds its original. */
  read(viewer: Viewer, address: ItemAddress, versionId?: string) {
    return this.runAs(viewer, (view) => readItem(view, address, versionId));
  }

  /** Finds the document that an item came in, for `$document`. */
  documentOf({ document: { id } }: StoredItem) {
    return this.read(ANYONE, { type: 'Bundle', id });
  }

  /** Gives the bytes that the item's document arrived as or, in the other format or with `mended`, a conversion in UTF-8. */
  original(item: StoredItem, as?: { format: Format; pretty?: boolean | undefined; mended?: boolean }) {
    return this.run(() => readOriginalAs(this.deps, item, as));
  }

  /** Gives the request that the item's document first came in, if that was an envelope. */
  envelope(item: StoredItem) {
    return this.run(() => readEnvelope(this.deps, item));
  }

  /** Gives the content of a Binary item. A FHIR original has no `contentType`: its format and release decide that. */
  binary(item: StoredItem) {
    return this.run(() => readBinary(this.deps, item));
  }

  /**
   * Writes an item's `content` in UTF-8. It also takes a plain resource, as `fromPlain` does, that has such contents
   * wherever a resource may stand.
   */
  render(resource: ContentPlaceholder | object, options: RenderOptions) {
    return this.run(() => renderItems(this.deps, resource, options));
  }

  search(viewer: Viewer, request: SearchRequest) {
    return this.runAs(viewer, async (view) => {
      // The status is taken first: a rebuild that ends during the search may have come too late for it.
      const { message } = this.reindexer.status;
      const page = await search(view, request);
      if (message) page.notices.push({ code: 'index-incomplete', message });
      return page;
    });
  }

  /** Lists the versions of one resource, newest first by default. An erased document's history is its erasure. */
  history(viewer: Viewer, address: ItemAddress, request: HistoryRequest = {}) {
    return this.runAs(viewer, (view) => history(view, address, request));
  }

  /** Lists the arrivals and erasures of documents, in one release or in all. */
  feed(viewer: Viewer, release: ReleaseName | undefined, request: HistoryRequest = {}) {
    return this.runAs(viewer, (view) => feed(view, release, request));
  }

  /** Lists the tags that are in use in a release, or on one type, for DSTU1's `_tags`. */
  tags(viewer: Viewer, release: ReleaseName, type?: string) {
    return this.runAs(viewer, (view) => tagsInUse(view, release, type));
  }

  /** Lists every type that can be read and searched. `Bundle` stands for the documents. */
  searchable(release: ReleaseName): readonly Searchable[] {
    return getOrInsert(this.searchableByRelease, release, () => searchableIn(this.deps.tables(release)));
  }

  /** Finds the local ids of the Patients with this identifier, given as a token, in any release and state. */
  patientsWith(identifier: string) {
    return this.runAs(ANYONE, (view) => patientsWith(view, identifier));
  }

  /** Lists documents for the inbox, newest first. */
  list(viewer: Viewer, request: ListRequest = {}) {
    return this.runAs(viewer, (view) => list(view, request));
  }

  /** Counts the documents that `filter` finds when each of the `variants` is added to it. */
  count(viewer: Viewer, filter: ListFilter, variants: readonly Variant[]) {
    return this.run(() => count(this.lenientView(viewer), filter, variants));
  }

  /** Lists the senders and kinds that `filter` could be narrowed to. */
  filterChoices(viewer: Viewer, filter: ListFilter) {
    return this.run(() => filterChoices(this.lenientView(viewer), filter));
  }

  /** Records that the viewer has seen these documents. `audit` is written with each that was still new. */
  acknowledge(viewer: Viewer, documents: readonly string[], audit?: AuditContext) {
    return this.runWriting(() => acknowledge(new StoreView(this.deps, viewer), documents, audit));
  }

  /** Lists the documents of the item's series, the latest first. Of a long series it takes the last 1,000 or so. */
  revisions(viewer: Viewer, item: StoredItem) {
    return this.runAs(viewer, (view) => revisions(view, item));
  }

  /** Lists the documents that the item's document takes the place of, the revision before it first. */
  previousRevisions(viewer: Viewer, item: StoredItem) {
    return this.runAs(viewer, (view) => previousRevisions(view, item));
  }

  /** Lists the documents about the item's subject, from every sender that the viewer may see. */
  documentsOfPatient(viewer: Viewer, item: StoredItem) {
    return this.runAs(viewer, (view) => documentsOfPatient(view, item));
  }

  /** Gives the item's document as the inbox lists it. Rejects if that has just been erased. */
  worklistItem(viewer: Viewer, item: StoredItem) {
    return this.runAs(viewer, (view) => worklistItem(view, item));
  }

  /** Checks the item's document again, under today's profiles and rules. */
  recheck(item: StoredItem) {
    return this.run(() => recheck(this.deps, item));
  }

  /**
   * Calls `inspector` with the item's document and `argument`. That happens on a worker if the document is large,
   * so both argument and result must be plain data.
   */
  inspect<Result>(item: StoredItem, inspector: ModuleExport, argument?: unknown) {
    return this.run(() => inspectDocument(this.deps, item, inspector, argument) as Promise<Result>);
  }

  /** The same for input that is not stored, which the function gets as `{ text, format }`. Undefined if it is not text. */
  inspectText<Result>(
    bytes: Uint8Array,
    charset: string | undefined,
    inspector: ModuleExport,
    argument?: unknown,
  ) {
    const queue = queueToRead([bytes.length]);
    const job = () => this.deps.workers.run(queue, inspectText, bytes, charset, inspector, argument);
    return this.run(job) as Promise<Result | undefined>;
  }

  /** Erasing twice succeeds. Only the first time is `before` awaited, and `audit` written with the erasure. */
  erase(
    viewer: Viewer,
    address: ItemAddress,
    audit?: AuditContext,
    before?: (sender: string) => Promise<void>,
  ) {
    return this.runWriting(() => eraseDocument(new StoreView(this.deps, viewer), address, audit, before));
  }

  /** Derives everything again from the originals. */
  reindex(progress?: (done: number, total: number) => void) {
    return this.runWriting(() => this.reindexer.reindex(progress));
  }

  indexStatus() {
    return this.run(() => this.reindexer.refresh());
  }

  /** Gives all that is stored, at one moment. Close it when done. */
  snapshot() {
    return this.run(() => this.deps.store.snapshot());
  }

  /** Rejects if a document could not be taken now. */
  ping() {
    return this.run(() => this.deps.store.ping());
  }

  /** For the metrics. `queued` counts the jobs that are waiting for a worker or running. */
  statistics() {
    return this.run(async () => ({ ...(await this.deps.store.size()), queued: this.deps.workers.queued }));
  }

  /** Waits for the use cases in flight, and closes the workers and the store. */
  close(): Promise<void> {
    return (this.closing ??= Promise.allSettled([this.reindexer.stop(), ...this.inFlight]).then(async () => {
      await Promise.all([this.deps.workers.close(), this.deps.store.close()]);
    }));
  }

  /** Keeps track of a use case, so that `close` can wait for it. */
  private async run<Result>(useCase: () => Promise<Result>): Promise<Result> {
    if (this.closing) throw new MailboxError('closed', 'The mailbox is shutting down.');
    const running = useCase();
    this.inFlight.add(running);
    try {
      return await running;
    } finally {
      this.inFlight.delete(running);
    }
  }

  private runAs<Result>(viewer: Viewer, useCase: (view: StoreView) => Promise<Result>): Promise<Result> {
    return this.run(() => useCase(new StoreView(this.deps, viewer)));
  }

  /** For what stands beside a list: a damaged document that is not on the page must not take the page down. */
  private lenientView(viewer: Viewer): StoreView {
    return new StoreView(this.deps, viewer, { skipsDamaged: true });
  }

  private runWriting<Result>(useCase: () => Promise<Result>): Promise<Result> {
    return this.readOnly
      ? Promise.reject(new StoreError('read-only', 'The mailbox is read-only.'))
      : this.run(useCase);
  }
}
