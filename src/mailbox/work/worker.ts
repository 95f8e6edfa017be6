/* What each thread of a pool runs. */
import { workerData } from 'node:worker_threads';
import { awaitBriefing } from './briefing.js';
import { type Job, type Outcome, perform } from './jobs.js';
import { createWorkshop } from './workshop.js';

const HAND_OVER_BYTES = 1024 * 1024;

const workshop = createWorkshop(await awaitBriefing(workerData as string));

function largeBufferIn(outcome: Outcome): ArrayBuffer | undefined {
  const result = 'result' in outcome ? (outcome.result as { bytes?: unknown } | undefined) : undefined;
  const bytes = result instanceof Uint8Array ? result : result?.bytes;
  return bytes instanceof Uint8Array && bytes.length > HAND_OVER_BYTES
    ? (bytes.buffer as ArrayBuffer)
    : undefined;
}

/** One at a time, so that each document's tree dies young; unless they may have to wait for a terminology server. */
async function performAll(jobs: Job[]): Promise<Outcome[]> {
  if (workshop.online) return Promise.all(jobs.map((job) => perform(workshop, job)));
  const outcomes: Outcome[] = [];
  for (const job of jobs) outcomes.push(await perform(workshop, job));
  return outcomes;
}

export default async function work(jobs: Job[]): Promise<unknown> {
  const outcomes = await performAll(jobs);
  const buffers = outcomes.flatMap((outcome) => largeBufferIn(outcome) ?? []);
  if (buffers.length === 0) return outcomes;
  // Handed over, not copied: the copy would be made on the main thread.
  const { move, transferableSymbol, valueSymbol } = await import('piscina');
  return move({ [transferableSymbol]: buffers, [valueSymbol]: outcomes } as never);
}
