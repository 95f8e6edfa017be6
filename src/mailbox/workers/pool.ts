import { availableParallelism } from 'node:os';
import { Piscina } from 'piscina';
import { MailboxError } from '../errors.js';
import { Batches } from './batches.js';
import { Briefing } from './briefing.js';
import { createWorkerContext, type WorkerContext, type WorkerSetup } from './context.js';
import { LARGE_BYTES, packJob } from './hand-over.js';
import { type Arguments, type Job, type JobName, type Outcome, perform, type Result } from './jobs.js';

/**
 * - `here`: the calling thread, for what takes less time than a trip to another.
 * - `small`: the pool for ordinary documents.
 * - `large`: a pool of its own, so that one huge document holds up no small one.
 */
export type Queue = 'here' | 'small' | 'large';

const HERE_BYTES = 128 * 1024;
/** Past this, the one thread that serves HTTP and writes the store is the limit. */
const MOST_THREADS = 8;

export const queueToCheck = (bytes: number): Queue => (bytes > LARGE_BYTES ? 'large' : 'small');

export function queueToRead(sizes: readonly number[]): Queue {
  const total = sizes.reduce((sum, size) => sum + size, 0);
  if (total <= HERE_BYTES) return 'here';
  return total > 16 * LARGE_BYTES || sizes.some((size) => size > LARGE_BYTES) ? 'large' : 'small';
}

export interface ThreadOptions {
  count: number | undefined;
  /** Whether checking may ask a terminology server. */
  online: boolean;
  onFault: (error: Error) => void;
}

/** Runs jobs. A thread that dies takes no other request with it. */
export class WorkerPool {
  private readonly options: ThreadOptions;
  private readonly count: number;
  private readonly briefing = new Briefing();
  private readonly pools: { small?: Piscina; large?: Piscina } = {};
  private readonly batches: Batches;
  private here: WorkerContext | undefined;
  private jobCount = 0;

  /** The first thread starts at once, and loads while the caller goes on. */
  constructor(options: ThreadOptions) {
    this.options = options;
    this.count = options.count ?? Math.min(availableParallelism(), MOST_THREADS);
    this.batches = new Batches(this.count, (jobs) => this.pool('small').run(jobs) as Promise<Outcome[]>);
    if (this.count > 0) this.pool('small');
  }

  /** Comes before any job. Returns this thread's workshop. */
  equip(setup: WorkerSetup): WorkerContext {
    if (this.count > 0) this.briefing.give(setup);
    return (this.here = createWorkerContext(setup));
  }

  get queued(): number {
    return this.jobCount;
  }

  async run<Name extends JobName>(lane: Queue, name: Name, ...rest: Arguments<Name>): Promise<Result<Name>> {
    const job: Job = { name, arguments: rest };
    let outcome: Outcome;
    this.jobCount++;
    try {
      if (lane === 'here' || this.count === 0) outcome = await perform(this.here!, job);
      else outcome = await (lane === 'small' ? this.batches.run(job) : this.runLarge(job));
    } catch (cause) {
      throw new MailboxError('worker-failed', 'The thread that worked on this request failed. Try again.', {
        cause,
      });
    } finally {
      this.jobCount--;
    }
    if ('result' in outcome) return outcome.result as Result<Name>;
    throw 'outage' in outcome ? new MailboxError('terminology-outage', outcome.outage) : outcome.error;
  }

  async close(): Promise<void> {
    await Promise.all(Object.values(this.pools).map((pool) => pool.destroy()));
    this.briefing.close();
  }

  private async runLarge(given: Job): Promise<Outcome> {
    const pool = this.pool('large');
    const { job, buffers } = await packJob(given);
    const [outcome] = (await pool.run([job], { transferList: buffers })) as Outcome[];
    return outcome!;
  }

  private pool(lane: 'small' | 'large'): Piscina {
    return (this.pools[lane] ??= new Piscina({
      filename: new URL('worker.js', import.meta.url).href,
      workerData: this.briefing.name,
      // The host's own flags, such as --input-type, can keep a thread from starting.
      execArgv: [],
      // A thread that waits on an atomic cannot see a terminology server close a connection.
      atomics: this.options.online ? 'disabled' : 'sync',
      recordTiming: false,
      ...(lane === 'small'
        ? { minThreads: 1, maxThreads: this.count, idleTimeout: 60_000 }
        : // An idle one soon ends, which gives its heap back.
          { minThreads: 0, maxThreads: Math.ceil(this.count / 4), idleTimeout: 5000, niceIncrement: 5 }),
    }).on('error', this.options.onFault));
  }
}
