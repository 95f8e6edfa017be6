import { unfinishedImport } from './archive/restore.js';
import { StoreError } from './errors.js';
import type { OpenOptions, Store } from './store.js';

/** Opens a store even if an import into it is unfinished. Only the import itself should. */
export async function openBackEnd(location: string, options: OpenOptions = {}): Promise<Store> {
  const scheme = /^([a-z][a-z0-9+.-]+):\/\//i.exec(location)?.[1];
  if (/^postgres(ql)?$/i.test(scheme ?? '')) {
    const { PostgresStore } = await import('./postgres/store.js');
    return PostgresStore.open(location, options);
  }
  if (scheme !== undefined) {
    throw new StoreError('not-a-store', `There is no kind of storage for ${scheme}:// addresses.`);
  }
  const { LevelStore } = await import('./level/store.js');
  return LevelStore.open(location, options);
}

/** `location` is a folder or a `postgres://` URL. */
export async function openStore(location: string, options: OpenOptions = {}): Promise<Store> {
  const store = await openBackEnd(location, options);
  try {
    if ((await unfinishedImport(store)) === undefined) return store;
    throw new StoreError(
      'unfinished-import',
      'An import into this store has not finished. Run "fhir-mailbox import" again with the same archive.',
    );
  } catch (error) {
    await store.close();
    throw error;
  }
}
