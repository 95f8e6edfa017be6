import { readdirSync, readFileSync } from 'node:fs';

/** Linux reports in hundredths of a second. */
const TICK_MS = 10;

function statusOf(pid) {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ').map(Number);
    return { pid: Number(pid), parent: fields[1], ticks: fields[11] + fields[12] + fields[13] + fields[14] };
  } catch {
    // It has ended since it was listed.
    return [];
  }
}

/** The CPU time in ms that these processes and their children, living or ended, have used. */
export function cpuOf(pids) {
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .flatMap(statusOf)
    .filter(({ pid, parent }) => pids.includes(pid) || pids.includes(parent))
    .reduce((sum, { ticks }) => sum + ticks * TICK_MS, 0);
}
