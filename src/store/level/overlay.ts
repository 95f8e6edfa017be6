/*
 * LevelDB cannot be opened without writing: it turns its log into a table, and starts a new MANIFEST. To read a
 * store on a full disk, it is opened in a temporary folder that links to the tables and copies the rest.
 */
import { rmSync } from 'node:fs';
import { copyFile, mkdtemp, readdir, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf, StoreError } from '../errors.js';
import { openStore } from '../open.js';
import type { OpenOptions, Store } from '../store.js';
import { roomToOpen } from './folder.js';

const COPIED = /^(FORMAT|CURRENT|DAMAGE|REBUILD|MANIFEST-\d+|\d+\.log)$/;
/** Through the link to LOCK, LevelDB keeps other processes out of the real folder. */
const LINKED = /^(LOCK|\d+\.ldb)$/;

interface Overlay {
  /** What is written to it is thrown away. */
  store: Store;
  /** Call it once the store is closed. */
  remove(): void;
}

/** `refusal` is the error with which the folder itself could not be opened. */
export async function openOverlay(folder: string, options: OpenOptions, refusal: Error): Promise<Overlay> {
  // The folder for temporary files is often on the same disk, and /dev/shm is not.
  for (const parent of [tmpdir(), '/dev/shm']) {
    const overlay = await mkdtemp(join(parent, 'fhir-mailbox-')).catch(() => undefined);
    if (overlay === undefined) continue;
    const remove = removedAtExit(overlay);
    try {
      for (const name of await readdir(folder)) {
        if (COPIED.test(name)) await copyFile(join(folder, name), join(overlay, name));
        if (LINKED.test(name)) await symlink(join(folder, name), join(overlay, name));
      }
      return { store: await openStore(overlay, options), remove };
    } catch (error) {
      remove();
      if (error instanceof StoreError && error.code !== 'unavailable') throw error;
    }
  }
  const room = await roomToOpen(folder).catch(() => Promise.reject(refusal));
  const megabytes = Math.ceil(room / 2 ** 20);
  throw new StoreError(
    'unavailable',
    `${messageOf(refusal)}. If the disk is full, free ${megabytes} MiB, or set TMPDIR to a folder with twice that.`,
  );
}

/** The copy of the log holds patients' data, so an interrupted command must not leave it behind. */
function removedAtExit(overlay: string): () => void {
  function remove(): void {
    process.off('exit', remove).off('SIGINT', interrupted).off('SIGTERM', interrupted);
    rmSync(overlay, { recursive: true, force: true });
  }
  function interrupted(signal: NodeJS.Signals): void {
    remove();
    process.kill(process.pid, signal);
  }
  process.on('exit', remove).on('SIGINT', interrupted).on('SIGTERM', interrupted);
  return remove;
}
