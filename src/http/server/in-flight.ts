/** Counts what is under way, so that closing can wait for it. */
export class InFlight {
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

/** Rejects if the work has not ended in time. The work itself goes on. */
export async function withinSeconds<Result>(seconds: number, work: Promise<Result>): Promise<Result> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`No answer within ${seconds} s.`)), seconds * 1000);
  });
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}
