import { availableParallelism } from 'node:os';
import { Piscina } from 'piscina';
import { MailboxError } from '../errors.js';
import { Batches } from './batches.js';
import { createWorkerContext, type WorkerContext, type WorkerSetup } from './context.js';
import {
  type JobArguments,
  type JobFunction,
  type JobOutcome,
  runWorkerJob,
  type WorkerJob,
} from './jobs.js';
import { SetupChannel } from './setup-channel.js';
import { LARGE_BYTES, packJob } from './transfer.js';

/**
 * - `main`: the calling thread, for what takes less time than a trip to another.
 * - `small`: the pool for ordinary documents.
 * - `large`: a pool of its own, so that one huge document holds up no small one.
 */
export type Queue = 'main' | 'small' | 'large';

const MAIN_THREAD_BYTES = 128 * 1024;
/** With more workers than this, the one thread that serves HTTP and writes the store is the limit. */
const MOST_THREADS = 8;

export const queueToCheck = (bytes: number): Queue => (bytes > LARGE_BYTES ? 'large' : 'small');

export function queueToRead(sizes: readonly number[]): Queue {
  const total = sizes.reduce((sum, size) => sum + size, 0);
  if (total <= MAIN_THREAD_BYTES) return 'main';
  return total > 16 * LARGE_BYTES || sizes.some((size) => size > LARGE_BYTES) ? 'large' : 'small';
}

export interface WorkerPoolOptions {
  count: number | undefined;
  /** Whether checking may ask a terminology server. */
  online: boolean;
  onFault: (error: Error) => void;
}

/** Runs jobs on worker threads. A thread that dies takes no other request with it. */
export class WorkerPool {
  private readonly count: number;
  private readonly setupChannel = new SetupChannel();
  private readonly pools: { small?: Piscina; large?: Piscina } = {};
  private readonly batches: Batches;
  private mainContext: WorkerContext | undefined;
  private jobCount = 0;

  /** The first thread starts at once, and loads while the caller goes on. */
  constructor(private readonly options: WorkerPoolOptions) {
    this.count = options.count ?? Math.min(availableParallelism(), MOST_THREADS);
    this.batches = new Batches(this.count, (jobs) => this.pool('small').run(jobs) as Promise<JobOutcome[]>);
    if (this.count > 0) this.pool('small');
  }

  /** Must be called before any job. Returns the main thread's own context. */
  configure(setup: WorkerSetup): WorkerContext {
    if (this.count > 0) this.setupChannel.publish(setup);
    return (this.mainContext = createWorkerContext(setup));
  }

  get queued(): number {
    return this.jobCount;
  }

  /** Calls one of the functions of jobs.ts on a worker, with that worker's context and these arguments. */
  async run<Run extends JobFunction>(
    queue: Queue,
    run: Run,
    ...rest: JobArguments<Run>
  ): Promise<Awaited<ReturnType<Run>>> {
    const job: WorkerJob = { name: run.name, arguments: rest };
    let outcome: JobOutcome;
    this.jobCount++;
    try {
      if (queue === 'main' || this.count === 0) outcome = await runWorkerJob(this.mainContext!, job);
      else outcome = await (queue === 'small' ? this.batches.run(job) : this.runLarge(job));
    } catch (cause) {
      throw new MailboxError('worker-failed', 'The thread that worked on this request failed. Try again.', {
        cause,
      });
    } finally {
      this.jobCount--;
    }
    if ('result' in outcome) return outcome.result as Awaited<ReturnType<Run>>;
    throw 'outage' in outcome ? new MailboxError('terminology-outage', outcome.outage) : outcome.error;
  }

  async close(): Promise<void> {
    await Promise.all(Object.values(this.pools).map((pool) => pool.destroy()));
    this.setupChannel.close();
  }

  private async runLarge(given: WorkerJob): Promise<JobOutcome> {
    const pool = this.pool('large');
    const { job, buffers } = await packJob(given);
    const [outcome] = (await pool.run([job], { transferList: buffers })) as JobOutcome[];
    return outcome!;
  }

  private pool(queue: 'small' | 'large'): Piscina {
    return (this.pools[queue] ??= new Piscina({
      filename: new URL('worker.js', import.meta.url).href,
      workerData: this.setupChannel.name,
      // The host's own flags, such as --input-type, can keep a thread from starting.
      execArgv: [],
      // A thread that waits on an atomic cannot see a terminology server close a connection.
      atomics: this.options.online ? 'disabled' : 'sync',
      recordTiming: false,
      ...(queue === 'small'
        ? { minThreads: 1, maxThreads: this.count, idleTimeout: 60_000 }
        : // An idle thread soon ends, which gives its heap back.
          { minThreads: 0, maxThreads: Math.ceil(this.count / 4), idleTimeout: 5000, niceIncrement: 5 }),
    }).on('error', this.options.onFault));
  }
}
