/* The files that damage adds to the folder. LevelDB ignores their names, and so do earlier versions. */
import { copyFile, lstat, open, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Alarm, AlarmStorage } from '../../alarm.js';
import { messageOf, StoreError } from '../../errors.js';
import { inspectFolder } from './inspect.js';

const ALARM_FILE = 'DAMAGE';
const REBUILD_FILE = 'REBUILD';
const COPY_SUFFIX = '.damaged';

async function writeSynced(folder: string, name: string, flag: string, data: string | Buffer): Promise<void> {
  await writeFile(join(folder, name), data, { flag, flush: true });
  if (process.platform === 'win32') return;
  const directory = await open(folder, 'r');
  await directory.sync().finally(() => directory.close());
}

/** The reports are in a file, since they must be written before LevelDB is opened and outlast what it loses. */
export const alarmFile = (folder: string): AlarmStorage => ({
  async read() {
    const text = await readFile(join(folder, ALARM_FILE), 'utf8').catch((error: NodeJS.ErrnoException) => {
      if (error.code === 'ENOENT') return '';
      throw error;
    });
    return text.split('\n').filter((line) => line !== '');
  },
  add: (line) => writeSynced(folder, ALARM_FILE, 'a', `${line}\n`),
  async clear() {
    await removeDamagedCopies(folder);
    await rm(join(folder, ALARM_FILE), { force: true });
  },
});

/** The copies hold patients' data, so an erasure removes them too. */
export async function removeDamagedCopies(folder: string): Promise<void> {
  for (const name of await readdir(folder))
    if (name.endsWith(COPY_SUFFIX)) await rm(join(folder, name), { force: true });
}

export const askForRebuild = (folder: string): Promise<void> => writeSynced(folder, REBUILD_FILE, 'w', '');

/** The request stays until `rebuild` has succeeded, so one that is cut short is done again. */
export async function rebuildIfAsked(folder: string, rebuild: () => Promise<void>): Promise<void> {
  if (!(await readdir(folder)).includes(REBUILD_FILE)) return;
  await rebuild();
  await rm(join(folder, REBUILD_FILE));
}

/**
 * Call it before LevelDB opens the folder. Each finding is durable before its evidence is touched.
 * `suspects` are the tables in which damage was found while the database was last open.
 */
export async function repairFolder(
  folder: string,
  alarm: Alarm,
  suspects: ReadonlySet<string>,
): Promise<void> {
  try {
    await alarm.refresh();
    const found = await inspectFolder(folder, suspects);
    // A compaction has taken that table since, and copied its damage.
    if ([...suspects].some((name) => !found.some((damage) => damage.name === name)))
      await askForRebuild(folder);

    for (const { name, message, repaired, lossy } of found) {
      await alarm.record(message);
      if (lossy) await askForRebuild(folder);
      if (!repaired) continue;
      const path = join(folder, name);
      if (lossy) await copyFile(path, path + COPY_SUFFIX);
      // In an overlay, a link leads to the real store, where this finding is not recorded.
      const linked = (await lstat(path)).isSymbolicLink();
      if (linked) await rm(path);
      await writeSynced(folder, name, linked ? 'w' : 'r+', repaired);
    }
  } catch (error) {
    if (error instanceof StoreError) throw error;
    throw new StoreError('unavailable', `The store cannot be opened in ${folder}: ${messageOf(error)}`);
  }
}
