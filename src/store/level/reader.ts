import type { ClassicLevel } from 'classic-level';
import { isDamage, messageOf, StoreError } from '../errors.js';

interface Range {
  gt?: string;
  gte?: string;
  lt?: string;
  lte?: string;
  reverse?: boolean;
  limit?: number;
}

type Entry = [key: string, value: string];
type LevelSnapshot = ReturnType<ClassicLevel['snapshot']>;

/** How much is handed to LevelDB between two turns of the event loop. */
export const SLICE_OPERATIONS = 2000;
export const SLICE_BYTES = 1024 * 1024;

export function storeErrorOf(error: unknown, doing: string): StoreError {
  const cause = error instanceof Error && error.cause !== undefined ? error.cause : error;
  const code = (cause as { code?: string }).code === 'LEVEL_CORRUPTION' ? 'damaged' : 'unavailable';
  return new StoreError(code, `The store cannot ${doing}: ${messageOf(cause)}`, { cause });
}

/** Reads the live database, or one snapshot. No iterator outlives a call. */
export class LevelReader {
  private readonly options: { snapshot?: LevelSnapshot; fillCache?: boolean };

  constructor(
    protected readonly level: ClassicLevel,
    /** Reads and snapshots under way. Each of them keeps deleted values on disk. */
    protected readonly reading: Set<Promise<unknown>>,
    snapshot?: LevelSnapshot,
  ) {
    this.options = snapshot ? { snapshot, fillCache: false } : {};
  }

  get(key: string): Promise<string | undefined> {
    return this.read(() => this.level.get(key, this.options));
  }

  async getMany(keys: string[]): Promise<(string | undefined)[]> {
    const values: (string | undefined)[] = [];
    for (let start = 0; start < keys.length; start += SLICE_OPERATIONS) {
      const slice = keys.slice(start, start + SLICE_OPERATIONS);
      values.push(...(await this.read(() => this.level.getMany(slice, this.options))));
    }
    return values;
  }

  getBytes(keys: string[]): Promise<(Buffer | undefined)[]> {
    const options = { ...this.options, valueEncoding: 'buffer', fillCache: false };
    return this.read(() => this.level.getMany<string, Buffer>(keys, options));
  }

  entries(range: Range): Promise<Entry[]> {
    const options = { fillCache: true, highWaterMarkBytes: SLICE_BYTES, ...this.options, ...range };
    return this.read(() => this.level.iterator(options).all());
  }

  /** Which of these prefixes begin a key. Moving one iterator costs a third of making one for each. */
  prefixesInUse(prefixes: readonly string[], range: { gte: string; lt: string }): Promise<Set<string>> {
    return this.read(async () => {
      const iterator = this.level.keys({ fillCache: true, ...this.options, ...range });
      const found = new Set<string>();
      try {
        for (const prefix of prefixes) {
          iterator.seek(prefix);
          const [next] = await iterator.nextv(1);
          if (next?.startsWith(prefix)) found.add(prefix);
        }
        return found;
      } finally {
        await iterator.close();
      }
    });
  }

  /** A range of any length, in order, a page of bounded size at a time. */
  async *pages(range: { gte: string; lt: string }, { values = true } = {}): AsyncGenerator<Entry[]> {
    for (let start: Range = { gte: range.gte }; ;) {
      const options = { ...this.options, ...start, lt: range.lt, values, highWaterMarkBytes: SLICE_BYTES };
      const page = await this.page(options, SLICE_OPERATIONS);
      const last = page.at(-1);
      if (!last) return;
      yield page;
      start = { gt: last[0] };
    }
  }

  /**
   * LevelDB steps over a block that it cannot read, and says so only at the end of the range, in place of
   * that whole page. Smaller pages give all that can be read before the error does come.
   */
  private async page(options: Range, size: number): Promise<Entry[]> {
    try {
      return await this.read(async () => {
        const iterator = this.level.iterator(options);
        try {
          const page = await iterator.nextv(size);
          // An iterator holds a native copy of its last page until it is collected. One more read frees it.
          await iterator.nextv(1).catch(() => {});
          return page;
        } finally {
          await iterator.close();
        }
      });
    } catch (error) {
      if (size === 1 || !isDamage(error)) throw error;
      return this.page(options, size >> 1);
    }
  }

  private async read<T>(start: () => Promise<T>): Promise<T> {
    let read: Promise<T> | undefined;
    try {
      this.reading.add((read = start()));
      return await read;
    } catch (error) {
      throw storeErrorOf(error, 'be read');
    } finally {
      if (read) this.reading.delete(read);
    }
  }
}
