import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, storeClosed, StoreError } from '../errors.js';
import type { FileDamage } from './files/inspect.js';
import { repairFolder } from './files/repair.js';
import { hasRoomToReopen } from './folder.js';
import { type Observers, OpenDatabase } from './open-database.js';

type Task<T> = (opened: OpenDatabase) => Promise<T>;

/** After a reopening has failed, the next waits this many times as long as that one took. */
const BACKOFF = 4;

/** Hands out the open database, and opens it again after a failed write or damage as soon as that is possible. */
export class DatabaseOpener {
  /** Damaged tables that the next opening repairs. */
  private readonly suspects = new Set<string>();
  private readonly tasks = new Set<Promise<unknown>>();
  /** While the database cannot be opened, this is the error that says why. */
  private current: OpenDatabase | StoreError = new StoreError('unavailable', 'The store is opening.');
  private recovery: Promise<void> | undefined;
  private retryAt = 0;
  private closed: Promise<void> | undefined;

  private constructor(
    private readonly folder: string,
    private readonly observers: Observers,
  ) {}

  static async open(folder: string, observers: Observers): Promise<DatabaseOpener> {
    const opener = new DatabaseOpener(folder, observers);
    await opener.openDatabase();
    return opener;
  }

  private async openDatabase(): Promise<void> {
    await repairFolder(this.folder, this.observers.alarm, this.suspects);
    this.suspects.clear();
    this.current = await OpenDatabase.open(this.folder, this.observers, (damage) => this.onDamage(damage));
  }

  /** A table is repaired while LevelDB is closed, since LevelDB may have the bad block in its cache. */
  private async onDamage({ name, message, repaired }: FileDamage): Promise<void> {
    if (repaired) this.suspects.add(name);
    const raised = this.observers.alarm.raise(message);
    // Not awaited: reopening waits for the task that found the damage.
    if (repaired) this.write(() => Promise.resolve()).catch(() => {});
    await raised;
  }

  /** A database that can no longer write still serves reads. */
  read<T>(task: Task<T>): Promise<T> {
    return this.run(task, false);
  }

  write<T>(task: Task<T>): Promise<T> {
    return this.run(task, true);
  }

  private async run<T>(task: Task<T>, writes: boolean): Promise<T> {
    if (!this.closed && (this.recovery || this.failureFor(writes))) {
      await (this.recovery ??= this.recover().finally(() => (this.recovery = undefined)));
    }
    if (this.closed) throw storeClosed();
    const failureFor = this.failureFor(writes);
    if (failureFor) throw failureFor;

    const running = task(this.current as OpenDatabase);
    this.tasks.add(running);
    try {
      return await this.observers.alarm.watch(running);
    } finally {
      this.tasks.delete(running);
    }
  }

  private failureFor(writes: boolean): StoreError | undefined {
    if (this.current instanceof StoreError) return this.current;
    return writes ? this.current.database.failure : undefined;
  }

  private async recover(): Promise<void> {
    const started = performance.now();
    if (started < this.retryAt || !(await hasRoomToReopen(this.folder).catch(() => false))) return;
    try {
      await this.closeDatabase();
      await this.openDatabase();
    } catch (error) {
      this.current = new StoreError('unavailable', messageOf(error), { cause: error });
      this.retryAt = performance.now() + BACKOFF * (performance.now() - started);
    }
  }

  private async closeDatabase(): Promise<void> {
    await Promise.allSettled([...this.tasks]);
    if (this.current instanceof OpenDatabase) await this.current.close();
  }

  /** Refuses new work at once. `first` runs before the database is let go. */
  close(first?: () => Promise<void>): Promise<void> {
    return (this.closed ??= Promise.resolve(this.recovery)
      .then(first)
      .finally(() => this.closeDatabase()));
  }
}

/** After a table, it rests this many times as long as the table took: first a fifth of the time, then 1%. */
const FIRST_REST = 4;
const LATER_REST = 99;
const BETWEEN_ROUNDS_MS = 5000;

/** Verifies the tables of an open store, round after round, until `signal` stops it. */
export async function scrub(
  opener: DatabaseOpener,
  onFault: (error: unknown) => void,
  signal: AbortSignal,
): Promise<void> {
  const pause = (ms: number) => sleep(ms, undefined, { signal, ref: false }).catch(() => {});
  for (let rest = FIRST_REST; !signal.aborted; rest = LATER_REST) {
    await pause(BETWEEN_ROUNDS_MS);
    // While the database cannot be opened, requests say why.
    const tables = await opener.read(({ database }) => Promise.resolve(database.tables())).catch(() => []);
    for (const table of tables) {
      if (signal.aborted) return;
      const started = performance.now();
      await opener
        .read(({ database }) => database.verify(table))
        .catch((error) => signal.aborted || onFault(error));
      await pause(rest * (performance.now() - started));
    }
  }
}
