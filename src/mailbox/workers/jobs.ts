import { TerminologyOutage } from '../../validation/terminology/server.js';
import { renderResource } from '../render/render.js';
import type { WorkerContext } from './context.js';
import { checkAndDerive, checkOnly, deriveStored, mendInput } from './intake.js';
import {
  convertOriginal,
  decodeBinary,
  hashesOf,
  inspectOriginal,
  inspectText,
  locateWarnings,
} from './originals.js';

/** The functions that a worker can run. Their arguments and results are plain data, so that any thread can. */
const JOBS = [
  checkAndDerive,
  checkOnly,
  mendInput,
  deriveStored,
  convertOriginal,
  decodeBinary,
  inspectOriginal,
  inspectText,
  hashesOf,
  locateWarnings,
  renderResource,
] as const;

const JOBS_BY_NAME = new Map(JOBS.map((job) => [job.name, job]));

export type JobFunction = (typeof JOBS)[number];
export type JobArguments<Run extends JobFunction> =
  Parameters<Run> extends [WorkerContext, ...infer Rest] ? Rest : never;

/** A function cannot cross threads, so a job carries its name. */
export interface WorkerJob {
  name: string;
  arguments: unknown[];
}

/** A failure is returned, since an error's class does not cross threads. A rejection means a dead thread. */
export type JobOutcome = { result: unknown } | { outage: string } | { error: unknown };

export async function runWorkerJob(worker: WorkerContext, job: WorkerJob): Promise<JobOutcome> {
  try {
    const run = JOBS_BY_NAME.get(job.name) as (worker: WorkerContext, ...rest: unknown[]) => unknown;
    return { result: await run(worker, ...job.arguments) };
  } catch (error) {
    return error instanceof TerminologyOutage ? { outage: error.message } : { error };
  }
}
