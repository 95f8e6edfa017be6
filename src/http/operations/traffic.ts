/** Counts what is under way, so that closing can wait for it. */
export class Traffic {
  count = 0;
  closing = false;
  private waiting: (() => void)[] = [];

  begin(): void {
    this.count++;
  }

  end(): void {
    if (--this.count === 0 && this.closing) for (const resolve of this.waiting.splice(0)) resolve();
  }

  /** Resolves once nothing is under way. */
  close(): Promise<void> {
    this.closing = true;
    return this.count === 0 ? Promise.resolve() : new Promise((resolve) => this.waiting.push(resolve));
  }
}
