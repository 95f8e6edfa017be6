import { readdirSync, readFileSync } from 'node:fs';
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
