import { TerminologyOutage } from '../../validation/terminology/server.js';
import { render } from '../render/render.js';
import type { WorkerContext } from './context.js';
import { intake, rederive, validate } from './intake.js';
import { binary, convert, hashesOf, inspect, inspectText, locate } from './originals.js';

/** All that may take long. Arguments and results are plain data, so that any thread can do it. */
const JOBS = {
  intake,
  validate,
  rederive,
  convert,
  binary,
  inspect,
  inspectText,
  hashesOf,
  locate,
  render,
};

export type JobName = keyof typeof JOBS;
export type Arguments<Name extends JobName> =
  Parameters<(typeof JOBS)[Name]> extends [WorkerContext, ...infer Rest] ? Rest : never;
export type Result<Name extends JobName> = Awaited<ReturnType<(typeof JOBS)[Name]>>;

export interface Job {
  name: JobName;
  arguments: unknown[];
}

/** A failure is a value too: an error's class does not cross threads, and a rejection then means a dead one. */
export type Outcome = { result: unknown } | { outage: string } | { error: unknown };

export async function perform(workshop: WorkerContext, job: Job): Promise<Outcome> {
  try {
    const run = JOBS[job.name] as (workshop: WorkerContext, ...rest: unknown[]) => unknown;
    return { result: await run(workshop, ...job.arguments) };
  } catch (error) {
    return error instanceof TerminologyOutage ? { outage: error.message } : { error };
  }
}
