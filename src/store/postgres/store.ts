import { Alarm } from '../alarm.js';
import { isDamage, StoreError } from '../errors.js';
import { reportOfRestoring } from '../resend.js';
import type { Restored } from '../snapshot.js';
import type {
  Arrival,
  Audit,
  AuditDraft,
  Committed,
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
import { parseAddress } from './address.js';
import { admitAll } from './admit.js';
import { readAudit, searchAudit } from './audit.js';
import { erase, rederiveAll, type Rederived } from './changes.js';
import { closed, Database } from './database.js';
import { lookUp, readFeed, readLeaders, readOriginal, readSize } from './documents.js';
import { Groups } from './groups.js';
import { mend } from './mend.js';
import { migrate } from './migrate.js';
import { alarmNotes, listNotes, type Note, pruneNotes, putNotes, readNote } from './notes.js';
import { restore } from './restore.js';
import { DOCUMENTS, scan } from './scan.js';
import { takeSnapshot } from './snapshot.js';
import { Turn } from './turn.js';

const sizeOf = ({ card, keys }: Derived) => card.length + 16 * keys.length;

/** Groups of writes that have no result. */
const groupsOf = <Item>(write: (items: Item[]) => Promise<void>) =>
  new Groups<Item, void>((items) => write(items).then(() => items.map(() => undefined)));

/** The store in a PostgreSQL database, which any number of servers share. docs/scaling.md describes it. */
export class PostgresStore implements Store {
  readonly alarm: Alarm;
  private readonly database: Database;
  private readonly readOnly: boolean;
  private readonly underWay = new Set<Promise<unknown>>();
  private closing: Promise<void> | undefined;

  private readonly arrivals = new Groups<Arrival, Committed>((arrivals) => admitAll(this.database, arrivals));
  private readonly records = groupsOf<AuditDraft>((drafts) => this.append(drafts, false));
  private readonly noteWrites = groupsOf<Note>((notes) => putNotes(this.database, notes));
  private readonly changes = new Groups<Rederived, boolean>((changes) => rederiveAll(this.database, changes));

  private constructor(database: Database, readOnly: boolean, alarm: Alarm) {
    this.alarm = alarm;
    this.database = database;
    this.readOnly = readOnly;
  }

  static async open(location: string, options: OpenOptions): Promise<Store> {
    const { readOnly = false, mustExist = false, onFault = () => {} } = options;
    const database = new Database(parseAddress(location));
    const alarm = new Alarm(alarmNotes(database), onFault);
    try {
      await database.use((connection) => migrate(connection, mustExist));
      await alarm.refresh();
    } catch (error) {
      await database.close();
      throw error;
    }
    return new PostgresStore(database, readOnly, alarm);
  }

  readonly audit: Audit = {
    append: (draft) => this.run(() => this.records.submit(draft)),
    read: (id) => this.run(async (database) => (await readAudit(database, [id]))[0]),
    search: (query) => this.run((database) => searchAudit(database, query)),
  };

  readonly notes: KeyValueStore = {
    put: (shelf, name, value) => this.run(() => this.noteWrites.submit({ shelf, name, value }, value.length)),
    get: (shelf, name) => this.run((database) => readNote(database, shelf, name)),
    list: (shelf, range) => this.run((database) => listNotes(database, shelf, range)),
    prune: (shelf, below) => this.run((database) => pruneNotes(database, shelf, below)),
  };

  commit(arrival: Arrival) {
    const admit = () => this.arrivals.submit(arrival, arrival.body.length + sizeOf(arrival.derived));
    return this.change(async (database) => {
      const first = await admit().catch((error: unknown) => {
        if (!isDamage(error)) throw error;
      });
      if (first?.outcome === 'stored') return first;
      const restored = await mend(database, arrival);
      if (restored) await this.alarm.raise(reportOfRestoring(restored));
      return first && !restored ? first : admit();
    });
  }

  lookUp(ids: readonly string[]) {
    return this.run((database) => lookUp(database, ids));
  }

  original(id: string) {
    return this.run((database) => readOriginal(database, id));
  }

  scan(plan: Plan, range: ScanRange) {
    return this.run((database) => scan(database, DOCUMENTS, plan, range));
  }

  leaders(groups: readonly string[], below?: Ranked) {
    return this.run((database) => readLeaders(database, groups, below));
  }

  feed(range: FeedRange) {
    return this.run((database) => readFeed(database, range));
  }

  erase(id: string, audit?: AuditDraft) {
    return this.change((database) => erase(database, id, audit));
  }

  rederive(id: string, derived: Derived, categories?: Receipt['categories']) {
    return this.run(() => this.changes.submit({ id, derived, categories }, sizeOf(derived)));
  }

  snapshot() {
    return this.run(takeSnapshot);
  }

  restore(items: readonly Restored[]) {
    return this.change((database) => restore(database, items));
  }

  /** An empty commit, which needs all that a document's does: a primary, its turn and the standby. */
  ping() {
    return this.run(() => this.append([], true));
  }

  size() {
    return this.run(readSize);
  }

  close() {
    return (this.closing ??= Promise.allSettled(this.underWay).then(() => this.database.close()));
  }

  private append(drafts: readonly AuditDraft[], inOrder: boolean): Promise<void> {
    return this.database.write(async (connection) => {
      const turn = await Turn.take(connection, { ids: drafts.length, inOrder });
      for (const draft of drafts) turn.audit(draft);
      await turn.commit();
    });
  }

  private async run<T>(task: (database: Database) => Promise<T>): Promise<T> {
    if (this.closing) throw closed();
    const work = this.alarm.watch(task(this.database));
    this.underWay.add(work);
    try {
      return await work;
    } finally {
      this.underWay.delete(work);
    }
  }

  private async change<T>(task: (database: Database) => Promise<T>): Promise<T> {
    if (this.readOnly) throw new StoreError('read-only', 'The store is open for reading only.');
    return this.run(task);
  }
}
