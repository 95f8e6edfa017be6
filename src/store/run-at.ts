import { resolve } from 'node:path';
import { StoreError } from './errors.js';
import { openOverlay } from './level/overlay.js';
import { askOwner } from './level/socket.js';
import { type MaintenanceJob, runJob } from './maintenance.js';
import { openStore } from './open.js';
import type { Store } from './store.js';

/** Runs a job on the store at `location`: in this process, or in the one that has its folder open. */
export async function* runJobAt(
  location: string,
  job: MaintenanceJob,
  onFault: (error: unknown) => void = () => {},
): AsyncGenerator<Uint8Array> {
  const options = { readOnly: true, mustExist: true, onFault };
  let opened: { store: Store; remove?(): void };
  try {
    opened = { store: await openStore(location, options) };
  } catch (error) {
    if (!(error instanceof StoreError)) throw error;
    if (error.code === 'in-use') {
      yield* askOwner(resolve(location), job);
      return;
    }
    const mustWrite = job.name === 'check' && job.clearDamage;
    if (error.code !== 'unavailable' || location.includes('://') || mustWrite) throw error;
    opened = await openOverlay(resolve(location), options, error);
  }
  try {
    yield* runJob(opened.store, job);
  } finally {
    await opened.store.close().finally(() => opened.remove?.());
  }
}
