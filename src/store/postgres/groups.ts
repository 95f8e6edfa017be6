import { StoreError } from '../errors.js';
import { GroupCommit } from '../group-commit.js';

/**
 * Group commit over a network. When the database fails a group, all that was queued behind it fails too:
 * otherwise the last in a long queue would wait out one timeout for each group in front.
 */
export class Groups<Item, Result> {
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
