import { messageOf, StoreError } from '../errors.js';
import { hasRoomToReopen } from './folder.js';
import { Session } from './session.js';

type Task<T> = (session: Session) => Promise<T>;

/** After a reopening has failed, the next waits this many times as long as that one took. */
const PATIENCE = 4;

/** Hands out the current session, and replaces it after a failed write as soon as that is possible. */
export class Sessions {
  readonly #folder: string;
  readonly #onFault: (error: unknown) => void;
  readonly #tasks = new Set<Promise<unknown>>();
  /** The reason, while no session can be opened. */
  #current: Session | StoreError;
  #recovery: Promise<void> | undefined;
  #retryAt = 0;
  #closed: Promise<void> | undefined;

  private constructor(folder: string, onFault: (error: unknown) => void, session: Session) {
    this.#folder = folder;
    this.#onFault = onFault;
    this.#current = session;
  }

  static async open(folder: string, onFault: (error: unknown) => void): Promise<Sessions> {
    return new Sessions(folder, onFault, await Session.open(folder, onFault));
  }

  /** A session that can no longer write still serves this. */
  read<T>(task: Task<T>): Promise<T> {
    return this.#run(task, false);
  }

  write<T>(task: Task<T>): Promise<T> {
    return this.#run(task, true);
  }

  async #run<T>(task: Task<T>, writes: boolean): Promise<T> {
    if (!this.#closed && (this.#recovery || this.#obstacle(writes))) {
      await (this.#recovery ??= this.#recover().finally(() => (this.#recovery = undefined)));
    }
    if (this.#closed) throw new StoreError('unavailable', 'The store is closed.');
    const obstacle = this.#obstacle(writes);
    if (obstacle) throw obstacle;

    const running = task(this.#current as Session);
    this.#tasks.add(running);
    try {
      return await running;
    } finally {
      this.#tasks.delete(running);
    }
  }

  #obstacle(writes: boolean): StoreError | undefined {
    if (this.#current instanceof StoreError) return this.#current;
    return writes ? this.#current.database.failure : undefined;
  }

  async #recover(): Promise<void> {
    const started = performance.now();
    if (started < this.#retryAt || !(await hasRoomToReopen(this.#folder).catch(() => false))) return;
    try {
      await this.#endSession();
      this.#current = await Session.open(this.#folder, this.#onFault);
    } catch (error) {
      this.#current = new StoreError('unavailable', messageOf(error), { cause: error });
      this.#retryAt = performance.now() + PATIENCE * (performance.now() - started);
    }
  }

  async #endSession(): Promise<void> {
    await Promise.allSettled([...this.#tasks]);
    if (this.#current instanceof Session) await this.#current.close();
  }

  /** Refuses new work at once. `first` runs before the database is let go. */
  close(first?: () => Promise<void>): Promise<void> {
    return (this.#closed ??= Promise.resolve(this.#recovery)
      .then(first)
      .finally(() => this.#endSession()));
  }
}
