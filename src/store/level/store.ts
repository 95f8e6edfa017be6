import { resolve } from 'node:path';
import { Alarm } from '../alarm.js';
import { StoreError } from '../errors.js';
import type { Restored } from '../snapshot.js';
import type {
  Arrival,
  Audit,
  AuditDraft,
  Derived,
  FeedRange,
  KeyValueStore,
  OpenOptions,
  Plan,
  Ranked,
  Receipt,
  ScanRange,
  Store,
} from '../store.js';
import { readAudit, searchAudit } from './audit.js';
import { erase, rederive } from './changes.js';
import { lookUp, readFeed, readLeader, readOriginal } from './documents.js';
import { alarmFile, askForRebuild } from './files/repair.js';
import { bytesIn, inUse, prepareFolder } from './folder.js';
import { shelfPrefix } from './layout.js';
import { listNotes, pruneNotes } from './notes.js';
import { restore } from './restore.js';
import { scan } from './scan.js';
import { scrub } from './scrubber.js';
import type { Session } from './session.js';
import { Sessions } from './sessions.js';
import { hasOwner, listenAsOwner } from './socket.js';

/** The store in a folder. docs/storage.md describes its format. */
export class LevelStore implements Store {
  readonly alarm: Alarm;
  private readonly closing = new AbortController();
  private readonly folder: string;
  private readonly readOnly: boolean;
  private readonly sessions: Sessions;
  private stopListening: (() => Promise<void>) | undefined;

  private constructor(folder: string, readOnly: boolean, sessions: Sessions, alarm: Alarm) {
    this.alarm = alarm;
    this.folder = folder;
    this.readOnly = readOnly;
    this.sessions = sessions;
  }

  static async open(location: string, options: OpenOptions): Promise<Store> {
    const { readOnly = false, mustExist = false, onFault = () => {} } = options;
    const folder = resolve(location);
    await prepareFolder(folder, mustExist);
    if (await hasOwner(folder)) throw inUse(folder);
    if (options.rebuildIndex) await askForRebuild(folder);
    const alarm = new Alarm(alarmFile(folder), onFault);
    const sessions = await Sessions.open(folder, { alarm, onFault });
    const store = new LevelStore(folder, readOnly, sessions, alarm);
    void scrub(sessions, onFault, store.closing.signal);
    store.stopListening = await listenAsOwner(folder, store, onFault);
    return store;
  }

  readonly audit: Audit = {
    append: (draft) => this.sessions.write(({ writer }) => writer.audit(draft)),
    read: (id) => this.sessions.read(({ database }) => readAudit(database, id)),
    search: (query) => this.sessions.read(({ database }) => searchAudit(database, query)),
  };

  readonly notes: KeyValueStore = {
    put: (shelf, name, value) =>
      this.sessions.write(({ writer }) =>
        writer.write([{ type: 'put', key: shelfPrefix(shelf) + name, value }]),
      ),
    get: (shelf, name) => this.sessions.read(({ database }) => database.get(shelfPrefix(shelf) + name)),
    list: (shelf, range) => this.sessions.read(({ database }) => listNotes(database, shelf, range)),
    prune: (shelf, below) =>
      this.sessions.write(({ database, writer }) => pruneNotes(database, writer, shelf, below)),
  };

  commit(arrival: Arrival) {
    return this.change((session) => session.commit(arrival));
  }

  lookUp(ids: readonly string[]) {
    return this.sessions.read(({ database }) => lookUp(database, ids));
  }

  original(id: string) {
    return this.sessions.read(({ database }) => readOriginal(database, id));
  }

  scan(plan: Plan, range: ScanRange) {
    return this.sessions.read(({ index, tail, writer }) =>
      scan(index, tail, writer.state.position, plan, range),
    );
  }

  leaders(groups: readonly string[], below?: Ranked) {
    return this.sessions.read(({ index }) =>
      Promise.all(groups.map((group) => readLeader(index, group, below))),
    );
  }

  feed(range: FeedRange) {
    return this.sessions.read(({ database }) => readFeed(database, range));
  }

  erase(id: string, audit?: AuditDraft) {
    return this.change(async (session) => {
      const tombstone = await erase(session, id, audit);
      session.cleaner.soon();
      return tombstone;
    });
  }

  rederive(id: string, derived: Derived, categories?: Receipt['categories']) {
    return this.sessions.write((session) => rederive(session, id, derived, categories));
  }

  async snapshot() {
    // The tables are verified first, so that an export or a check reads what could be repaired as it was.
    const tables = await this.sessions.read(({ database }) => Promise.resolve(database.tables()));
    for (const table of tables) await this.sessions.read(({ database }) => database.verify(table));
    return this.sessions.read((session) => session.snapshot());
  }

  restore(items: readonly Restored[]) {
    return this.change(async ({ database, writer, postings }) => {
      await writer.transact((draft) => restore(database, draft, items));
      await postings.fold();
    });
  }

  ping() {
    return this.sessions.write(() => Promise.resolve());
  }

  size() {
    return this.sessions.read(async ({ writer }) => ({
      documents: writer.state.documents,
      bytes: await bytesIn(this.folder),
    }));
  }

  close() {
    this.closing.abort();
    // The socket goes while the lock is still held: after that it could be the next owner's.
    return this.sessions.close(this.stopListening);
  }

  private change<T>(task: (session: Session) => Promise<T>): Promise<T> {
    if (this.readOnly)
      return Promise.reject(new StoreError('read-only', 'The store is open for reading only.'));
    return this.sessions.write(task);
  }
}
