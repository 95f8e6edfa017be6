import type { Plan } from '../../search/plan.js';
import { Alarm } from '../alarm.js';
import { isDamage, storeClosed, StoreError } from '../errors.js';
import { FailFastGroupCommit } from '../group-commit.js';
import { reportOfRepair } from '../repair.js';
import type {
  Arrival,
  Audit,
  AuditDraft,
  BodyPart,
  Categories,
  Committed,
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
import { parseAddress } from './address.js';
import { searchAuditRows, selectAudit } from './audit.js';
import { eraseRows, type Rederived, rederiveRows } from './changes.js';
import { commitGroup, repairRows, selectHolder } from './commit.js';
import { PgDatabase } from './database.js';
import { lookUpRows, selectFeed, selectOriginal, selectSize, selectTopRanked } from './documents.js';
import {
  alarmRows,
  deleteValues,
  type KeyValue,
  selectValue,
  selectValues,
  upsertValues,
} from './key-values.js';
import { migrate } from './migrate.js';
import { restoreRows } from './restore.js';
import { DOCUMENTS, scanRows } from './scan.js';
import { takeSnapshot } from './snapshot.js';
import { commitWithAudit } from './write-transaction.js';

const sizeOf = ({ card, keys }: Derived) => card.length + 16 * keys.length;

const groupsOf = <Item>(write: (items: Item[]) => Promise<void>) =>
  new FailFastGroupCommit<Item, void>((items) => write(items).then(() => items.map(() => undefined)));

/** The store in a PostgreSQL database, which any number of servers share. docs/internals/postgresql.md describes it. */
export class PostgresStore implements Store {
  private readonly underWay = new Set<Promise<unknown>>();
  private closing: Promise<void> | undefined;

  private readonly arrivals = new FailFastGroupCommit<Arrival, Committed>((arrivals) =>
    commitGroup(this.database, arrivals),
  );
  private readonly auditWrites = groupsOf<AuditDraft>((drafts) => this.append(drafts, false));
  private readonly valueWrites = groupsOf<KeyValue>((rows) => upsertValues(this.database, rows));
  private readonly changes = new FailFastGroupCommit<Rederived, boolean>((changes) =>
    rederiveRows(this.database, changes),
  );

  private constructor(
    private readonly database: PgDatabase,
    private readonly readOnly: boolean,
    readonly alarm: Alarm,
  ) {}

  static async open(location: string, options: OpenOptions): Promise<Store> {
    const { readOnly = false, mustExist = false, onFault = () => {} } = options;
    const database = new PgDatabase(parseAddress(location));
    const alarm = new Alarm(alarmRows(database), onFault);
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
    append: (draft) => this.run(() => this.auditWrites.submit(draft)),
    read: (id) => this.run(async (database) => (await selectAudit(database, [id]))[0]),
    search: (query) => this.run((database) => searchAuditRows(database, query)),
  };

  readonly keyValues: KeyValueStore = {
    put: (namespace, name, value) =>
      this.run(() => this.valueWrites.submit({ namespace, name, value }, value.length)),
    get: (namespace, name) => this.run((database) => selectValue(database, namespace, name)),
    list: (namespace, range) => this.run((database) => selectValues(database, namespace, range)),
    prune: (namespace, below, from) => this.run((database) => deleteValues(database, namespace, below, from)),
    // As for a document, dead rows are left to PostgreSQL's vacuum.
    purge: () => Promise.resolve(),
  };

  commit(arrival: Arrival) {
    const submit = () => this.arrivals.submit(arrival, arrival.body.length + sizeOf(arrival.derived));
    return this.change(async (database) => {
      const first = await submit().catch((error: unknown) => {
        if (!isDamage(error)) throw error;
      });
      if (first?.outcome === 'stored') return first;
      const restored = await repairRows(database, arrival);
      if (restored) await this.alarm.raise(reportOfRepair(restored));
      return first && !restored ? first : submit();
    });
  }

  holderOf(arrival: Pick<Receipt, 'identity' | 'content'>) {
    return this.run((database) => selectHolder(database, arrival));
  }

  commitAll(arrivals: readonly Arrival[]) {
    return this.change(async (database) => {
      const stored = (await commitGroup(database, arrivals, true)) as Committed[];
      return stored.length > 0 ? stored.map(({ receipt }) => receipt) : undefined;
    });
  }

  lookUp(ids: readonly string[]) {
    return this.run((database) => lookUpRows(database, ids));
  }

  original(id: string, part?: BodyPart) {
    return this.run((database) => selectOriginal(database, id, part));
  }

  scan(plan: Plan, range: ScanRange) {
    return this.run((database) => scanRows(database, DOCUMENTS, plan, range));
  }

  topRanked(groups: readonly string[], below?: Ranked) {
    return this.run((database) => selectTopRanked(database, groups, below));
  }

  feed(range: FeedRange) {
    return this.run((database) => selectFeed(database, range));
  }

  erase(id: string, audit?: AuditDraft) {
    return this.change((database) => eraseRows(database, id, audit));
  }

  rederive(id: string, derived: Derived, categories?: Categories, audit?: AuditDraft) {
    return this.run(() => this.changes.submit({ id, derived, categories, audit }, sizeOf(derived)));
  }

  snapshot() {
    return this.run(takeSnapshot);
  }

  restore(items: readonly Restored[]) {
    return this.change((database) => restoreRows(database, items));
  }

  /** Makes an empty commit, which needs all that a document's does: a primary, a turn and the standby. */
  ping() {
    return this.run(() => this.append([], true));
  }

  size() {
    return this.run(selectSize);
  }

  close() {
    return (this.closing ??= Promise.allSettled(this.underWay).then(() => this.database.close()));
  }

  private append(drafts: readonly AuditDraft[], inOrder: boolean): Promise<void> {
    return this.database.write((connection) => commitWithAudit(connection, drafts, inOrder));
  }

  private async run<T>(task: (database: PgDatabase) => Promise<T>): Promise<T> {
    if (this.closing) throw storeClosed();
    const work = this.alarm.watch(task(this.database));
    this.underWay.add(work);
    try {
      return await work;
    } finally {
      this.underWay.delete(work);
    }
  }

  private async change<T>(task: (database: PgDatabase) => Promise<T>): Promise<T> {
    if (this.readOnly) throw new StoreError('read-only', 'The store is open for reading only.');
    return this.run(task);
  }
}
