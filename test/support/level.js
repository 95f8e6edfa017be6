import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Level } from 'level';
import { openStore } from '../../dist/store/open.js';
import { scratchFolder } from './cli.js';

/** A store that is closed when the test ends; by default a new one. */
export async function levelStore(t, folder = scratchFolder(t), options = {}) {
  const store = await openStore(folder, options);
  t.teardown(() => store.close());
  return { store, folder };
}

/** Works on a closed store's LevelDB behind the product's back. */
export async function withLevel(folder, work) {
  const level = new Level(folder);
  try {
    await level.open();
    return await work(level);
  } finally {
    await level.close();
  }
}

/** The folder's files by name. One that compaction removes meanwhile makes it start again. */
export function filesIn(folder) {
  try {
    const files = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isFile());
    // Closing any descriptor of LOCK would give up this process's lock on it. It is always empty.
    return Object.fromEntries(
      files.map(({ name }) => [name, name === 'LOCK' ? Buffer.alloc(0) : readFileSync(join(folder, name))]),
    );
  } catch (error) {
    if (error.code !== 'ENOENT' || error.path === folder) throw error;
    return filesIn(folder);
  }
}

/** Changes the bytes of the folder's file that holds `piece`. `change` is given them and the piece's offset. */
export function harmFile(folder, piece, change) {
  const files = Object.entries(filesIn(folder)).filter(([name]) => /\.(ldb|log)$/.test(name));
  const [name, bytes] = files.find(([, bytes]) => bytes.includes(piece));
  change(bytes, bytes.indexOf(piece));
  // In place, since a running LevelDB has its tables mapped into memory.
  writeFileSync(join(folder, name), bytes, { flag: 'r+' });
  return name;
}

/** A new folder with what a kill would leave of this one. */
export const copyOf = (t, folder) => scratchFolder(t, filesIn(folder));
