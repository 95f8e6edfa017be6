import type { Snapshot } from '../snapshot.js';
import type { Arrival, Committed } from '../store.js';
import { Cleaner } from './cleaner.js';
import { Database } from './database.js';
import { Postings } from './postings.js';
import { snapshotOf } from './snapshot.js';
import { Tail } from './tail.js';
import { Writer } from './writer.js';

/** Past this many unfolded windows, intake waits: it is what bounds the replay at the next start. */
const MOST_BACKLOG = 2;

/**
 * One opening of the database, with all that is kept in memory about it. After a failed write nobody can
 * tell what reached the disk, so the whole session is dropped and a new one reads it.
 */
export class Session {
  readonly database: Database;
  readonly tail: Tail;
  readonly writer: Writer;
  readonly postings: Postings;
  readonly cleaner: Cleaner;
  readonly #onFault: (error: unknown) => void;
  readonly #snapshots = new Set<() => Promise<void>>();

  private constructor(database: Database, tail: Tail, writer: Writer, onFault: (error: unknown) => void) {
    this.database = database;
    this.tail = tail;
    this.writer = writer;
    this.postings = new Postings(database, writer, tail);
    this.cleaner = new Cleaner(database, writer, onFault);
    this.#onFault = onFault;
  }

  static async open(folder: string, onFault: (error: unknown) => void): Promise<Session> {
    const database = await Database.open(folder);
    try {
      const tail = await Tail.replay(database);
      const session = new Session(database, tail, await Writer.load(database, tail), onFault);
      session.cleaner.soon();
      return session;
    } catch (error) {
      await database.close();
      throw error;
    }
  }

  async commit(arrival: Arrival): Promise<Committed> {
    if (this.postings.backlog > MOST_BACKLOG) await this.postings.fold();
    const committed = await this.writer.commit(arrival);
    if (this.postings.backlog > 0 && !this.postings.isFolding) this.postings.fold().catch(this.#onFault);
    return committed;
  }

  async snapshot(): Promise<Snapshot> {
    const { reader, release } = this.database.freeze();
    const close = async () => {
      if (this.#snapshots.delete(close)) await release();
    };
    this.#snapshots.add(close);
    try {
      return await snapshotOf(reader, close);
    } catch (error) {
      await close();
      throw error;
    }
  }

  async close(): Promise<void> {
    try {
      await Promise.all([...this.#snapshots].map((close) => close()));
      await this.cleaner.finish();
      await this.postings.fold();
      // Spares the next start from reading the log back.
      if (!this.database.failure) await this.database.flush();
    } catch (error) {
      // What is left undone is marked on disk, and the next session takes it up.
      if (error !== this.database.failure) this.#onFault(error);
    } finally {
      await this.database.close();
    }
  }
}
