/* For `Mailbox.inspect`, which runs these on a worker thread if the document is large. */
import { isMainThread } from 'node:worker_threads';

export const whereAndHowMany = ({ entries }) => ({ isMainThread, entries: entries.length });

/** On a worker, this ends that thread alone. */
export function die() {
  if (!isMainThread) process.exit(1);
}

/** Keeps its thread busy until the second flag is raised, and raises the first when it has begun. */
export function hold(_content, flags) {
  Atomics.store(flags, 0, 1);
  Atomics.notify(flags, 0);
  Atomics.wait(flags, 1, 0);
}
