import type { JobOutcome, WorkerJob } from './jobs.js';

interface Waiting {
  job: WorkerJob;
  resolve: (outcome: JobOutcome) => void;
  reject: (error: unknown) => void;
}

const MOST_JOBS = 8;

/**
 * Sends jobs that have queued up to a thread together, since waking a thread costs a good part of what a small
 * job does, and documents that come back together share a sync. Nothing waits while a thread is free.
 */
export class Batches {
  private readonly threads: number;
  private readonly queue: Waiting[] = [];
  private running = 0;

  constructor(
    workers: number,
    private readonly send: (jobs: WorkerJob[]) => Promise<JobOutcome[]>,
  ) {
    this.threads = workers;
  }

  run(job: WorkerJob): Promise<JobOutcome> {
    return new Promise((resolve, reject) => {
      this.queue.push({ job, resolve, reject });
      if (this.running < this.threads) void this.drain();
    });
  }

  private async drain(): Promise<void> {
    this.running++;
    while (this.queue.length > 0) {
      await this.perform(
        this.queue.splice(0, Math.min(MOST_JOBS, Math.ceil(this.queue.length / this.threads))),
      );
    }
    this.running--;
  }

  private async perform(batch: Waiting[]): Promise<void> {
    try {
      const outcomes = await this.send(batch.map(({ job }) => job));
      batch.forEach(({ resolve }, index) => resolve(outcomes[index]!));
    } catch (error) {
      if (batch.length === 1) return batch[0]!.reject(error);
      // A job changes nothing, so each can be run again alone. Then only the one that kills its thread fails.
      for (const waiting of batch) await this.perform([waiting]);
    }
  }
}
