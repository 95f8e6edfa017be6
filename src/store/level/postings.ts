import { Mutex } from '../mutex.js';
import type { Operation } from './database.js';
import { blockKey, FLUSHED, POSTING, slotOf, windowOf, windowSuffix } from './layout.js';
import type { LevelReader } from './reader.js';
import type { Tail } from './tail.js';
import type { Writer } from './writer.js';

/** The blocks in one write of a flush. Commits share that write, so it is kept short. */
const SLICE = 2000;

export interface PostingsChange {
  operations: Operation[];
  afterWrite: () => void;
}

/** Flushes full windows from the tail to the disk, and changes the postings of stored documents. */
export class Postings {
  private readonly mutex = new Mutex();
  private flushing: Promise<void> | undefined;

  constructor(
    private readonly reader: LevelReader,
    private readonly writer: Writer,
    private readonly tail: Tail,
  ) {}

  /** How many full windows are waiting to be flushed. */
  get backlog(): number {
    return windowOf(this.writer.state.position) - this.tail.flushed;
  }

  get isFlushing(): boolean {
    return this.flushing !== undefined;
  }

  flush(): Promise<void> {
    return (this.flushing ??= this.mutex
      .run(() => this.flushBacklog())
      .finally(() => (this.flushing = undefined)));
  }

  /** Runs `task` while no window is partly flushed and no other stored document is being changed. */
  exclusive<T>(task: () => Promise<T>): Promise<T> {
    return this.mutex.run(async () => {
      await this.flushBacklog();
      return task();
    });
  }

  /** Call it only within `exclusive`. Blocks that are already right are left as they are. */
  async change(
    position: number,
    before: readonly string[],
    after: readonly string[],
  ): Promise<PostingsChange> {
    const window = windowOf(position);
    const slot = slotOf(position);
    const wanted = new Set(after);
    const keys = [...after, ...before.filter((key) => !wanted.has(key))];
    const amend = (key: string, block = '') => {
      if (!wanted.has(key)) return block.replace(slot, '');
      return block.includes(slot) ? block : block + slot;
    };

    if (window >= this.tail.flushed) {
      const afterWrite = () => {
        const blocks = this.tail.blocksOf(window);
        for (const key of keys) {
          const block = amend(key, blocks.get(key));
          if (block === '') blocks.delete(key);
          else blocks.set(key, block);
        }
      };
      return { operations: [], afterWrite };
    }

    const operations: Operation[] = [];
    for (let start = 0; start < keys.length; start += SLICE) {
      const slice = keys.slice(start, start + SLICE);
      const blocks = await this.reader.getMany(slice.map((key) => blockKey(key, window)));
      slice.forEach((name, index) => {
        const value = amend(name, blocks[index]);
        if (value === (blocks[index] ?? '')) return;
        const key = blockKey(name, window);
        operations.push(value === '' ? { type: 'del', key } : { type: 'put', key, value });
      });
    }
    return { operations, afterWrite: () => void (this.tail.onDisk = new Map()) };
  }

  /** The progress is written last, so a flush that is cut short is done again, with the same result. */
  private async flushBacklog(): Promise<void> {
    for (let left = this.backlog; left > 0; left--) {
      const window = this.tail.flushed;
      const suffix = windowSuffix(window);
      let operations: Operation[] = [];
      for (const [key, value] of this.tail.blocksOf(window)) {
        if (operations.push({ type: 'put', key: POSTING + key + suffix, value }) < SLICE) continue;
        await this.writer.write(operations);
        operations = [];
      }
      await this.writer.write([...operations, { type: 'put', key: FLUSHED, value: String(window + 1) }]);
      this.tail.advance();
    }
  }
}
