import type { Alarm } from '../alarm.js';
import { messageOf, StoreError } from '../errors.js';
import { reportOfRepair } from '../repair.js';
import type { Arrival, Committed, Held, Receipt, Snapshot } from '../store.js';
import { repairRecord } from './changes.js';
import { Cleaner } from './cleaner.js';
import { LevelDatabase, type OnDamage } from './database.js';
import { readRecord } from './documents.js';
import { rebuildIfAsked } from './files/repair.js';
import { IdentityIndex } from './identities.js';
import { Postings } from './postings.js';
import { rebuildIndex } from './rebuild.js';
import { snapshotOf } from './snapshot.js';
import { Tail } from './tail.js';
import { Writer } from './writer.js';

/** Past this many unflushed windows, commits wait. That bounds the replay at the next start. */
const MAX_BACKLOG = 2;

const KEY_LIST_DAMAGED =
  'A key list fails its checksum, so searches miss its document until "reindex" is run.';

export interface Observers {
  alarm: Alarm;
  onFault: (error: unknown) => void;
}

/**
 * The open database and all that is kept in memory about it. After a failed write nobody can tell what reached the
 * disk, so all of this is dropped and the database is opened again.
 */
export class OpenDatabase {
  readonly postings: Postings;
  readonly cleaner: Cleaner;
  private readonly snapshots = new Set<() => Promise<void>>();
  /** Why the index could not be rebuilt. The records can still be exported. */
  private indexFault: StoreError | undefined;

  private constructor(
    readonly database: LevelDatabase,
    readonly tail: Tail,
    readonly writer: Writer,
    private readonly observers: Observers,
  ) {
    this.postings = new Postings(database, writer, tail);
    this.cleaner = new Cleaner(database, writer, observers.onFault);
  }

  static async open(folder: string, observers: Observers, onDamage: OnDamage): Promise<OpenDatabase> {
    const database = await LevelDatabase.open(folder, onDamage);
    try {
      let indexFault: StoreError | undefined;
      await rebuildIfAsked(folder, () => rebuildIndex(database)).catch((error: unknown) => {
        indexFault = new StoreError('unavailable', `The index could not be rebuilt. ${messageOf(error)}`);
        observers.onFault((database.failure = indexFault));
      });
      const tail = await Tail.replay(database);
      if (tail.incomplete) await observers.alarm.raise(KEY_LIST_DAMAGED);
      const opened = new OpenDatabase(database, tail, await Writer.load(database, tail), observers);
      opened.indexFault = indexFault;
      opened.cleaner.soon();
      return opened;
    } catch (error) {
      await database.close();
      throw error;
    }
  }

  /** The database, for a read that rests on the index. A half-built index would give wrong answers. */
  get index(): LevelDatabase {
    if (this.indexFault) throw this.indexFault;
    return this.database;
  }

  async commit(arrival: Arrival): Promise<Committed> {
    const result = await this.flushingAround(() => this.writer.commit(arrival));
    if (result.outcome === 'stored') return result;

    // Read after the group, so that a damaged holder fails only the request that met it.
    if (await repairRecord(this, arrival, result))
      await this.observers.alarm.raise(reportOfRepair(result.holder));
    const receipt = await this.receiptOfHolder(result.holder);
    return receipt ? { outcome: result.outcome, receipt } : this.commit(arrival);
  }

  commitAll(arrivals: readonly Arrival[]): Promise<Receipt[] | undefined> {
    return this.flushingAround(() => this.writer.commitAll(arrivals));
  }

  async holderOf(arrival: Pick<Receipt, 'identity' | 'content'>): Promise<Held | undefined> {
    const identities = new IdentityIndex(this.database);
    await identities.load([arrival]);
    const held = identities.find(arrival);
    const receipt = held && (await this.receiptOfHolder(held.id));
    return receipt && { outcome: held.sameContent ? 'repeat' : 'conflict', receipt };
  }

  /** Undefined if an erasure has just freed the identity. */
  private async receiptOfHolder(id: string): Promise<Receipt | undefined> {
    const holder = await readRecord(this.database, id);
    if (!holder) throw new StoreError('damaged', `The record of document ${id} is missing.`);
    return 'tombstone' in holder ? undefined : holder.receipt;
  }

  private async flushingAround<Result>(write: () => Promise<Result>): Promise<Result> {
    if (this.postings.backlog > MAX_BACKLOG) await this.postings.flush();
    const result = await write();
    if (this.postings.backlog > 0 && !this.postings.isFlushing)
      this.postings.flush().catch(this.observers.onFault);
    return result;
  }

  async snapshot(): Promise<Snapshot> {
    const { reader, release } = this.database.snapshot();
    const close = async () => {
      if (this.snapshots.delete(close)) await release();
    };
    this.snapshots.add(close);
    try {
      return await snapshotOf(reader, close);
    } catch (error) {
      await close();
      throw error;
    }
  }

  async close(): Promise<void> {
    try {
      await Promise.all([...this.snapshots].map((close) => close()));
      await this.cleaner.finish();
      await this.postings.flush();
      // Spares the next start from reading the log back.
      if (!this.database.failure) await this.database.flush();
    } catch (error) {
      // Unfinished work is noted in the store, and it is taken up at the next opening.
      if (error !== this.database.failure) this.observers.onFault(error);
    } finally {
      await this.database.close();
    }
  }
}
