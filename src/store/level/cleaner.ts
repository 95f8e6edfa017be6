import { Mutex } from '../mutex.js';
import type { Database } from './database.js';
import { purge } from './purge.js';
import { sweep } from './sweep.js';
import type { Writer } from './writer.js';

/** Erasures tend to come several at a time, and one compaction serves them all. */
const DELAY_MS = 1000;
/** After a slice of the sweep, it rests this many times as long as the slice took. */
const REST = 4;
const SLICES_AT_CLOSE = 2;

/** Decides when erased data is compacted away. What it leaves undone is marked on disk. */
export class Cleaner {
  private readonly database: Database;
  private readonly writer: Writer;
  private readonly onFault: (error: unknown) => void;
  private readonly turns = new Mutex();
  private timer: NodeJS.Timeout | undefined;
  private finishing = false;

  constructor(database: Database, writer: Writer, onFault: (error: unknown) => void) {
    this.database = database;
    this.writer = writer;
    this.onFault = onFault;
  }

  soon(delay = DELAY_MS): void {
    if (this.finishing) return;
    this.timer ??= setTimeout(() => {
      this.turns.take(() => this.step()).catch(this.onFault);
    }, delay).unref();
  }

  private async step(): Promise<void> {
    this.timer = undefined;
    if (await purge(this.database, this.writer)) return this.soon(0);
    const started = performance.now();
    if (await sweep(this.database, this.writer)) this.soon(REST * (performance.now() - started));
  }

  /** Removes every erased body and card. A large index is left for the next session to finish. */
  finish(): Promise<void> {
    this.finishing = true;
    clearTimeout(this.timer);
    return this.turns.take(async () => {
      while (await purge(this.database, this.writer));
      for (let slice = 0; slice < SLICES_AT_CLOSE; slice++) await sweep(this.database, this.writer);
    });
  }
}
