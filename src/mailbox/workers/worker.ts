/* What each thread of a pool runs. */
import { workerData } from 'node:worker_threads';
import { awaitBriefing } from './briefing.js';
import { createWorkerContext } from './context.js';
import { largeBuffersIn } from './hand-over.js';
import { type Job, type Outcome, perform } from './jobs.js';

const workshop = createWorkerContext(await awaitBriefing(workerData as string));

/** One at a time, so that each document's tree dies young; unless they may have to wait for a terminology server. */
async function performAll(jobs: Job[]): Promise<Outcome[]> {
  if (workshop.online) return Promise.all(jobs.map((job) => perform(workshop, job)));
  const outcomes: Outcome[] = [];
  for (const job of jobs) outcomes.push(await perform(workshop, job));
  return outcomes;
}

export default async function work(jobs: Job[]): Promise<unknown> {
  const outcomes = await performAll(jobs);
  const buffers = outcomes.flatMap(largeBuffersIn);
  if (buffers.length === 0) return outcomes;
  const { move, transferableSymbol, valueSymbol } = await import('piscina');
  return move({ [transferableSymbol]: buffers, [valueSymbol]: outcomes } as never);
}
