/* The jobs that read a whole store. They give bytes, so that a running server can do them for a command. */
import { StoreError } from './errors.js';
import type { AuditDraft, Store } from './store.js';

export type MaintenanceJob =
  { name: 'export' } | { name: 'check'; anchors: readonly string[]; clearDamage: boolean };

/** A reader that takes nothing for this long is dropped, since its snapshot holds up erasure. */
export const STALLED_READER_MS = 10 * 60_000;

/** `export` gives a tar. `check` gives one `CheckEvent` (./verify.ts) a line, as JSON. */
export async function* runJob(store: Store, job: MaintenanceJob): AsyncGenerator<Uint8Array> {
  if (job.name === 'check') {
    const { verifyStore } = await import('./verify.js');
    for await (const event of verifyStore(store, job.anchors)) {
      if ('summary' in event && job.clearDamage) await clearAlarm(store);
      yield Buffer.from(`${JSON.stringify(event)}\n`);
    }
    return;
  }
  const { writeArchive } = await import('./archive/write.js');
  await recordExport(store);
  yield* writeArchive(store);
}

const byCommand = (what: string): AuditDraft => ({
  action: 'maintenance',
  who: 'command line',
  what,
  status: 200,
  documents: [],
  patients: [],
});

/** The audit record comes first, so that the alarm is never cleared without one. */
async function clearAlarm({ alarm, audit }: Store): Promise<void> {
  if (alarm.reports.length === 0) return;
  await audit.append(byCommand('check --clear-damage'));
  await alarm.clear();
}

/** A store that cannot be written to is the one most in need of a backup, so that does not stop it. */
async function recordExport(store: Store): Promise<void> {
  try {
    await store.audit.append(byCommand('export'));
  } catch (error) {
    if (!(error instanceof StoreError)) throw error;
  }
}
