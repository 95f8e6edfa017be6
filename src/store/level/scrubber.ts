import { setTimeout as sleep } from 'node:timers/promises';
import type { Sessions } from './sessions.js';

/** After a table, it rests this many times as long as the table took: first a fifth of the time, then 1%. */
const FIRST_REST = 4;
const LATER_REST = 99;
const BETWEEN_ROUNDS_MS = 5000;

/** Verifies the tables of an open store, round after round, until `signal` stops it. */
export async function scrub(
  sessions: Sessions,
  onFault: (error: unknown) => void,
  signal: AbortSignal,
): Promise<void> {
  const pause = (ms: number) => sleep(ms, undefined, { signal, ref: false }).catch(() => {});
  for (let rest = FIRST_REST; !signal.aborted; rest = LATER_REST) {
    await pause(BETWEEN_ROUNDS_MS);
    // While no session can be opened, requests say why.
    const tables = await sessions.read(({ database }) => Promise.resolve(database.tables())).catch(() => []);
    for (const table of tables) {
      if (signal.aborted) return;
      const started = performance.now();
      await sessions
        .read(({ database }) => database.verify(table))
        .catch((error) => signal.aborted || onFault(error));
      await pause(rest * (performance.now() - started));
    }
  }
}
