import { mkdir, readdir, readFile, rename, stat, statfs, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, StoreError } from '../errors.js';
import { FORMAT } from './layout.js';

/** The format has a file of its own, because LevelDB rewrites a folder merely by opening it. */
const FORMAT_FILE = 'FORMAT';
/** Names that LevelDB would take for its own, and overwrite or remove. */
const LEVELDB_FILE = /^(CURRENT|LOCK|LOG|LOG\.old|MANIFEST-\d+|\d+\.(log|ldb|sst|dbtmp))$/;
const SPARE_BYTES = 1024 * 1024;

export const inUse = (folder: string): StoreError =>
  new StoreError(
    'in-use',
    `The store in ${folder} is in use by another process. Stop that one, or choose another folder with --storage.`,
  );

/** Makes sure that the folder holds a store that this version can open, or starts one. Gives its format. */
export async function prepareFolder(folder: string, mustExist: boolean): Promise<number> {
  try {
    if (!mustExist) await mkdir(folder, { recursive: true, mode: 0o700 });
    const names = await readdir(folder).catch((error: NodeJS.ErrnoException) => {
      if (error.code === 'ENOENT') return [] as string[];
      throw error;
    });
    if (names.includes(FORMAT_FILE)) return await checkFormat(folder, names);
    if (mustExist) throw new StoreError('not-a-store', `There is no store in ${folder}.`);
    const foreign = names.find((name) => LEVELDB_FILE.test(name));
    if (foreign === undefined) return await writeFormat(folder).then(() => FORMAT);
    throw new StoreError(
      'not-a-store',
      `${folder} holds ${foreign} but no ${FORMAT_FILE} file, so it is not a store of ours. Choose another folder.`,
    );
  } catch (error) {
    if (error instanceof StoreError) throw error;
    throw new StoreError('unavailable', `The store cannot be opened in ${folder}: ${messageOf(error)}`);
  }
}

async function checkFormat(folder: string, names: string[]): Promise<number> {
  const file = join(folder, FORMAT_FILE);
  const format = Number(/^fhir-mailbox (\d+)\s*$/.exec(await readFile(file, 'utf8'))?.[1]);
  if (!format) throw new StoreError('not-a-store', `${file} does not name a fhir-mailbox format.`);
  if (format > FORMAT) {
    throw new StoreError(
      'newer-format',
      `The store in ${folder} has format ${format}, and this version reads up to format ${FORMAT}. Upgrade fhir-mailbox.`,
    );
  }
  // Without it, LevelDB would start an empty database and remove the tables as obsolete.
  if (
    !names.includes('CURRENT') &&
    names.some((name) => /\.(ldb|log)$/.test(name) && LEVELDB_FILE.test(name))
  ) {
    throw new StoreError(
      'damaged',
      `The store in ${folder} has lost its CURRENT file. Restore it from a backup.`,
    );
  }
  return format;
}

export async function writeFormat(folder: string): Promise<void> {
  const temporary = join(folder, `${FORMAT_FILE}.${process.pid}`);
  await writeFile(temporary, `fhir-mailbox ${FORMAT}\n`, { flush: true });
  // LevelDB syncs the folder when it writes its first manifest.
  await rename(temporary, join(folder, FORMAT_FILE));
}

export async function bytesIn(folder: string, names = LEVELDB_FILE): Promise<number> {
  const files = (await readdir(folder)).filter((name) => names.test(name));
  // Compaction may remove a file between the listing and the look at it.
  const found = await Promise.all(files.map((name) => stat(join(folder, name)).catch(() => undefined)));
  return found.reduce((sum, file) => sum + (file?.size ?? 0), 0);
}

/** Opening turns the logs into tables. */
export const roomToOpen = async (folder: string): Promise<number> =>
  (await bytesIn(folder, /^\d+\.log$/)) + SPARE_BYTES;

/** Until opening can succeed, the database that is open at least serves reads. */
export async function hasRoomToReopen(folder: string): Promise<boolean> {
  const { bavail, bsize } = await statfs(folder);
  return bavail * bsize >= (await roomToOpen(folder));
}
