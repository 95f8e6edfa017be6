import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmdirSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const succeeds = (command, ...args) => spawnSync(command, args, { stdio: 'ignore' }).status === 0;

/** A small file system of its own, or undefined where this user may not mount one. */
export function smallDisk(megabytes) {
  const folder = mkdtempSync(join(tmpdir(), 'fhir-mailbox-disk-'));
  if (!succeeds('mount', '-t', 'tmpfs', '-o', `size=${megabytes}m`, 'tmpfs', folder))
    return rmdirSync(folder);
  const ballast = join(folder, 'ballast');
  return {
    folder,
    /** Leaves about `spare` bytes. */
    fill(spare) {
      const { bavail, bsize } = statfsSync(folder);
      writeFileSync(ballast, Buffer.alloc(bavail * bsize - spare));
    },
    free: () => rmSync(ballast),
    remove() {
      if (succeeds('umount', '--lazy', folder)) rmdirSync(folder);
    },
  };
}

export function canMount() {
  const disk = smallDisk(1);
  disk?.remove();
  return disk !== undefined;
}

export const canLimitFiles = () => succeeds('prlimit', '--version');

/** From now on, the process cannot make any file longer than `bytes`. */
export function limitFiles(pid, bytes) {
  if (!succeeds('prlimit', `--pid=${pid}`, `--fsize=${bytes}:`)) throw new Error('prlimit failed');
}
