/* What each thread of a pool runs. */
import { workerData } from 'node:worker_threads';
import { createWorkerContext } from './context.js';
import { type JobOutcome, runWorkerJob, type WorkerJob } from './jobs.js';
import { receiveSetup } from './setup-channel.js';
import { largeBuffersIn } from './transfer.js';

const worker = createWorkerContext(await receiveSetup(workerData as string));

/** Jobs run in turn, so that each tree is soon collected, unless they may wait for a terminology server. */
async function performAll(jobs: WorkerJob[]): Promise<JobOutcome[]> {
  if (worker.online) return Promise.all(jobs.map((job) => runWorkerJob(worker, job)));
  const outcomes: JobOutcome[] = [];
  for (const job of jobs) outcomes.push(await runWorkerJob(worker, job));
  return outcomes;
}

export default async function work(jobs: WorkerJob[]): Promise<unknown> {
  const outcomes = await performAll(jobs);
  const buffers = outcomes.flatMap(largeBuffersIn);
  if (buffers.length === 0) return outcomes;
  const { move, transferableSymbol, valueSymbol } = await import('piscina');
  return move({ [transferableSymbol]: buffers, [valueSymbol]: outcomes } as never);
}
