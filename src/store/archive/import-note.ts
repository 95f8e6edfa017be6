import type { Store } from '../store.js';

/** How far an import has come. Nothing else may write to the store until it is finished. */
export interface ImportNote {
  /** The archive's id. */
  archive: string;
  /** How many of its parts are wholly restored. */
  parts: number;
  finished: boolean;
}

export async function readImportNote(store: Store): Promise<ImportNote | undefined> {
  const text = await store.notes.get('import', 'progress');
  return text === undefined ? undefined : (JSON.parse(text) as ImportNote);
}

export const writeImportNote = (store: Store, note: ImportNote): Promise<void> =>
  store.notes.put('import', 'progress', JSON.stringify(note));

export async function unfinishedImport(store: Store): Promise<ImportNote | undefined> {
  const note = await readImportNote(store);
  return note?.finished === false ? note : undefined;
}
