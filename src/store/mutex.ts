const ignore = () => {};

export class Mutex {
  private last: Promise<unknown> = Promise.resolve();

  run<T>(task: () => Promise<T>): Promise<T> {
    const result = this.last.then(task);
    // The caller gets the failure; the next task only waits for the end.
    this.last = result.then(ignore, ignore);
    return result;
  }
}
