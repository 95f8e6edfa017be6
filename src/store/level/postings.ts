import { Mutex } from '../mutex.js';
import type { Operation } from './database.js';
import { blockKey, FOLDED, markOf, POSTING, windowOf, windowSuffix } from './layout.js';
import type { Reader } from './reader.js';
import type { Tail } from './tail.js';
import type { Writer } from './writer.js';

/** Blocks in one write of a fold. Senders share that write, so it is kept short. */
const SLICE = 2000;

/** A change to one document's postings: what to write, and what to do once that is durable. */
export interface Repost {
  operations: Operation[];
  settle: () => void;
}

/** Moves full windows from the tail to the disk, and changes the postings of documents already filed. */
export class Postings {
  private readonly reader: Reader;
  private readonly writer: Writer;
  private readonly tail: Tail;
  private readonly turns = new Mutex();
  private folding: Promise<void> | undefined;

  constructor(reader: Reader, writer: Writer, tail: Tail) {
    this.reader = reader;
    this.writer = writer;
    this.tail = tail;
  }

  /** How many full windows are waiting to be folded. */
  get backlog(): number {
    return windowOf(this.writer.state.position) - this.tail.folded;
  }

  get isFolding(): boolean {
    return this.folding !== undefined;
  }

  fold(): Promise<void> {
    return (this.folding ??= this.turns
      .take(() => this.foldBacklog())
      .finally(() => (this.folding = undefined)));
  }

  /** Runs `task` while no window is partly folded and no other filed document is being changed. */
  alone<T>(task: () => Promise<T>): Promise<T> {
    return this.turns.take(async () => {
      await this.foldBacklog();
      return task();
    });
  }

  /** Only within `alone`. Blocks that are already right are left as they are. */
  async repost(position: number, before: readonly string[], after: readonly string[]): Promise<Repost> {
    const window = windowOf(position);
    const mark = markOf(position);
    const wanted = new Set(after);
    const keys = [...after, ...before.filter((key) => !wanted.has(key))];
    const amend = (key: string, block = '') => {
      if (!wanted.has(key)) return block.replace(mark, '');
      return block.includes(mark) ? block : block + mark;
    };

    if (window >= this.tail.folded) {
      const settle = () => {
        const blocks = this.tail.blocksOf(window);
        for (const key of keys) {
          const block = amend(key, blocks.get(key));
          if (block === '') blocks.delete(key);
          else blocks.set(key, block);
        }
      };
      return { operations: [], settle };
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
    return { operations, settle: () => void (this.tail.onDisk = new Map()) };
  }

  /** The mark of progress goes last: a fold that is cut short is done again, with the same result. */
  private async foldBacklog(): Promise<void> {
    for (let left = this.backlog; left > 0; left--) {
      const window = this.tail.folded;
      const suffix = windowSuffix(window);
      let operations: Operation[] = [];
      for (const [key, value] of this.tail.blocksOf(window)) {
        if (operations.push({ type: 'put', key: POSTING + key + suffix, value }) < SLICE) continue;
        await this.writer.write(operations);
        operations = [];
      }
      await this.writer.write([...operations, { type: 'put', key: FOLDED, value: String(window + 1) }]);
      this.tail.advance();
    }
  }
}
