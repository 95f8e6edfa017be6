import { resolve } from 'node:path';
import { StoreError } from './errors.js';
import { askOwner } from './level/socket.js';
import { type Job, runJob } from './maintenance.js';
import { openStore } from './open.js';

/** Runs a job on the store at `location`: in this process, or in the one that has its folder open. */
export async function* runJobAt(location: string, job: Job): AsyncGenerator<Uint8Array> {
  let store;
  try {
    store = await openStore(location, { readOnly: true, mustExist: true });
  } catch (error) {
    if (!(error instanceof StoreError) || error.code !== 'in-use') throw error;
    yield* askOwner(resolve(location), job);
    return;
  }
  try {
    yield* runJob(store, job);
  } finally {
    await store.close();
  }
}
