import { StoreError } from './errors.js';

interface Waiting<Item, Result> {
  item: Item;
  bytes: number;
  resolve: (result: Result) => void;
  reject: (error: unknown) => void;
}

const GROUP_BYTES = 4 * 1024 * 1024;
const GROUP_ITEMS = 512;

/**
 * Shares one sync among all that arrived while the last write was under way. Nothing waits for a timer.
 * `write` gives a result for each item, in order; if it rejects, so does every item of that group.
 */
export class GroupCommit<Item, Result> {
  private readonly queue: Waiting<Item, Result>[] = [];
  private running = false;

  constructor(private readonly write: (items: Item[]) => Promise<Result[]>) {}

  /** `bytes` is roughly what the item adds to a write; it keeps a group's memory bounded. */
  submit(item: Item, bytes = 0): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.queue.push({ item, bytes, resolve, reject });
      if (!this.running) queueMicrotask(() => void this.drain());
      this.running = true;
    });
  }

  private async drain(): Promise<void> {
    while (this.queue.length > 0) {
      const group = this.nextGroup();
      try {
        const results = await this.write(group.map(({ item }) => item));
        group.forEach(({ resolve }, index) => resolve(results[index] as Result));
      } catch (error) {
        for (const { reject } of group) reject(error);
      }
    }
    this.running = false;
  }

  private nextGroup(): Waiting<Item, Result>[] {
    let count = 0;
    let bytes = 0;
    for (const waiting of this.queue) {
      bytes += waiting.bytes;
      if (count > 0 && (bytes > GROUP_BYTES || count === GROUP_ITEMS)) break;
      count++;
    }
    return this.queue.splice(0, count);
  }
}

/**
 * Group commit for a remote database. When a group fails, all that was queued behind it fails too: otherwise the last
 * in a long queue would wait out one timeout for each group in front.
 */
export class FailFastGroupCommit<Item, Result> {
  private readonly groups: GroupCommit<{ item: Item; failures: number }, Result | StoreError>;
  private failures = 0;
  private failure: StoreError | undefined;

  constructor(write: (items: Item[]) => Promise<(Result | StoreError)[]>) {
    this.groups = new GroupCommit(async (queued) => {
      const fresh = queued.filter(({ failures }) => failures === this.failures);
      const stale = queued.slice(fresh.length).map(() => this.failure!);
      try {
        return [...stale, ...(fresh.length > 0 ? await write(fresh.map(({ item }) => item)) : [])];
      } catch (error) {
        if (error instanceof StoreError) {
          this.failures++;
          this.failure = error;
        }
        throw error;
      }
    });
  }

  async submit(item: Item, bytes?: number): Promise<Result> {
    const result = await this.groups.submit({ item, failures: this.failures }, bytes);
    if (result instanceof StoreError) throw result;
    return result;
  }
}
