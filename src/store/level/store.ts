import { resolve } from 'node:path';
import type { Plan } from '../../search/plan.js';
import { Alarm } from '../alarm.js';
import { messageOf, StoreError } from '../errors.js';
import type {
  Arrival,
  Audit,
  AuditDraft,
  BodyPart,
  Categories,
  Derived,
  FeedRange,
  KeyValueStore,
  OpenOptions,
  Ranked,
  Receipt,
  Restored,
  ScanRange,
  Store,
} from '../store.js';
import { readAudit, searchAudit } from './audit.js';
import { eraseRecord, rederiveRecord } from './changes.js';
import { purgeRange } from './cleaner.js';
import { lookUpRecords, readFeed, readOriginal, readTopRanked } from './documents.js';
import { alarmFile, askForRebuild } from './files/repair.js';
import { bytesIn, inUse, prepareFolder, writeFormat } from './folder.js';
import { FORMAT, namespacePrefix, under } from './layout.js';
import type { OpenDatabase } from './open-database.js';
import { DatabaseOpener, scrub } from './opener.js';
import { restoreRecords } from './restore.js';
import { scanIndex } from './scan.js';
import { hasOwner, listenAsOwner } from './socket.js';

/** The store in a folder. docs/internals/store-format.md describes its format. */
export class LevelStore implements Store {
  readonly keyValues: KeyValueStore;
  private readonly closing = new AbortController();
  private stopListening: (() => Promise<void>) | undefined;
  private upgrading: Promise<void> | undefined;

  private constructor(
    private readonly folder: string,
    private readonly format: number,
    private readonly readOnly: boolean,
    private readonly opener: DatabaseOpener,
    readonly alarm: Alarm,
  ) {
    this.keyValues = keyValuesIn(opener);
  }

  static async open(location: string, options: OpenOptions): Promise<Store> {
    const { readOnly = false, mustExist = false, onFault = () => {} } = options;
    const folder = resolve(location);
    const format = await prepareFolder(folder, mustExist);
    if (await hasOwner(folder)) throw inUse(folder);
    if (options.rebuildIndex) await askForRebuild(folder);
    const alarm = new Alarm(alarmFile(folder), onFault);
    const opener = await DatabaseOpener.open(folder, { alarm, onFault });
    const store = new LevelStore(folder, format, readOnly, opener, alarm);
    void scrub(opener, onFault, store.closing.signal);
    store.stopListening = await listenAsOwner(folder, store, onFault);
    return store;
  }

  readonly audit: Audit = {
    append: (draft) => this.opener.write(({ writer }) => writer.audit(draft)),
    read: (id) => this.opener.read(({ database }) => readAudit(database, id)),
    search: (query) => this.opener.read(({ database }) => searchAudit(database, query)),
  };

  commit(arrival: Arrival) {
    return this.change((opened) => opened.commit(arrival), [arrival]);
  }

  holderOf(arrival: Pick<Receipt, 'identity' | 'content'>) {
    return this.opener.read((opened) => opened.holderOf(arrival));
  }

  commitAll(arrivals: readonly Arrival[]) {
    return this.change((opened) => opened.commitAll(arrivals), arrivals);
  }

  lookUp(ids: readonly string[]) {
    return this.opener.read(({ database }) => lookUpRecords(database, ids));
  }

  original(id: string, part?: BodyPart) {
    return this.opener.read(({ database }) => readOriginal(database, id, part));
  }

  scan(plan: Plan, range: ScanRange) {
    return this.opener.read(({ index, tail, writer }) =>
      scanIndex(index, tail, writer.state.position, plan, range),
    );
  }

  topRanked(groups: readonly string[], below?: Ranked) {
    return this.opener.read(({ index }) =>
      Promise.all(groups.map((group) => readTopRanked(index, group, below))),
    );
  }

  feed(range: FeedRange) {
    return this.opener.read(({ database }) => readFeed(database, range));
  }

  erase(id: string, audit?: AuditDraft) {
    return this.change(async (opened) => {
      const tombstone = await eraseRecord(opened, id, audit);
      opened.cleaner.soon();
      return tombstone;
    });
  }

  rederive(id: string, derived: Derived, categories?: Categories, audit?: AuditDraft) {
    return this.opener.write((opened) => rederiveRecord(opened, id, derived, categories, audit));
  }

  async snapshot() {
    // The tables are verified first, so that an export or a check reads what could be repaired as it was.
    const tables = await this.opener.read(({ database }) => Promise.resolve(database.tables()));
    for (const table of tables) await this.opener.read(({ database }) => database.verify(table));
    return this.opener.read((opened) => opened.snapshot());
  }

  restore(items: readonly Restored[]) {
    return this.change(async ({ database, writer, postings }) => {
      await writer.transact((batch) => restoreRecords(database, batch, items));
      await postings.flush();
    }, items);
  }

  ping() {
    return this.opener.write(() => Promise.resolve());
  }

  size() {
    return this.opener.read(async ({ writer }) => ({
      documents: writer.state.documents,
      bytes: await bytesIn(this.folder),
    }));
  }

  close() {
    this.closing.abort();
    // The socket goes while the lock is still held: after that it could be the next owner's.
    return this.opener.close(this.stopListening);
  }

  /** A store stays in format 1 until it is given an envelope, so that until then an earlier version can still open it. */
  private change<T>(
    task: (opened: OpenDatabase) => Promise<T>,
    added: readonly (Arrival | Restored)[] = [],
  ): Promise<T> {
    if (this.readOnly)
      return Promise.reject(new StoreError('read-only', 'The store is open for reading only.'));
    if (this.format === FORMAT || !added.some((item) => 'receipt' in item && item.receipt.envelope))
      return this.opener.write(task);
    this.upgrading ??= writeFormat(this.folder).catch((error: unknown) => {
      this.upgrading = undefined;
      throw new StoreError('unavailable', `The store's format cannot be written: ${messageOf(error)}`);
    });
    return this.upgrading.then(() => this.opener.write(task));
  }
}

const keyValuesIn = (opener: DatabaseOpener): KeyValueStore => ({
  put: (namespace, name, value) =>
    opener.write(({ writer }) =>
      writer.write([{ type: 'put', key: namespacePrefix(namespace) + name, value }]),
    ),
  get: (namespace, name) => opener.read(({ database }) => database.get(namespacePrefix(namespace) + name)),
  list: (namespace, { above, below, reverse = false, limit }) =>
    opener.read(async ({ database }) => {
      const prefix = namespacePrefix(namespace);
      const entries = await database.entries({
        ...(above === undefined ? { gte: prefix } : { gt: prefix + above }),
        lt: below === undefined ? under(prefix).lt : prefix + below,
        reverse,
        limit,
      });
      return entries.map(([key, value]) => ({ name: key.slice(prefix.length), value }));
    }),
  purge: (namespace) =>
    opener.write(({ database, writer }) => purgeRange(database, writer, under(namespacePrefix(namespace)))),
  prune: (namespace, below, from = '') =>
    opener.write(async ({ database, writer }) => {
      const prefix = namespacePrefix(namespace);
      for await (const page of database.pages(
        { gte: prefix + from, lt: prefix + below },
        { values: false },
      )) {
        await writer.write(page.map(([key]) => ({ type: 'del', key })));
      }
    }),
});
