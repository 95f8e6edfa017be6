interface Holders {
  value: string;
  count: number;
  /** When those before them are done. */
  ready: Promise<unknown> | undefined;
  done: Promise<unknown> | undefined;
}

/** Named locks. Tasks that ask for a name with the same value hold it together; others wait their turn. */
export class SharedLocks {
  private readonly last = new Map<string, Holders>();

  async holding<Result>(wanted: ReadonlyMap<string, string>, task: () => Promise<Result>): Promise<Result> {
    let release!: () => void;
    const released = new Promise<void>((resolve) => (release = resolve));
    // All are asked for in one step, so a task waits only for earlier ones, and none can wait in a circle.
    const joined = [...wanted].map(([name, value]) => {
      const last = this.last.get(name);
      const holders = last?.value === value ? last : { value, count: 0, ready: last?.done, done: undefined };
      holders.done = holders.done?.then(() => released) ?? released;
      holders.count++;
      this.last.set(name, holders);
      return { name, holders };
    });
    try {
      for (const ready of new Set(joined.map(({ holders }) => holders.ready))) await ready;
      return await task();
    } finally {
      release();
      for (const { name, holders } of joined)
        if (--holders.count === 0 && this.last.get(name) === holders) this.last.delete(name);
    }
  }
}
