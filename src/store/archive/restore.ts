import { packBody } from '../body.js';
import type { Restored } from '../snapshot.js';
import type { Store } from '../store.js';
import { ArchiveError, type ArchiveHeader } from './format.js';
import { type ImportNote, readImportNote, writeImportNote } from './import-note.js';
import type { ArchiveItem } from './read.js';

const BATCH_ITEMS = 250;
const BATCH_BYTES = 4 * 1024 * 1024;

export interface RestoreOptions {
  /** Restore what is intact of a damaged or cut-off archive, rather than stop where it can be resumed. */
  salvage?: boolean | undefined;
  /** Awaited once the store has been found fit for the archive, before any of it is written. */
  onBegin?: () => Promise<void>;
}

/** Restores an archive into an empty store, or goes on where an earlier try stopped. Gives what was lost. */
export async function restoreArchive(
  store: Store,
  items: AsyncIterable<ArchiveItem>,
  { salvage = false, onBegin }: RestoreOptions = {},
): Promise<string[]> {
  let losses: string[] = [];
  let restoration: Restoration | undefined;
  try {
    for await (const item of items) {
      if ('header' in item) {
        restoration = await Restoration.begin(store, item.header);
        await onBegin?.();
      } else if ('end' in item) losses = losses.concat(item.end.damage);
      else if (!('corrupt' in item)) await restoration?.add(item);
      else if (salvage) losses.push(item.corrupt);
      else throw new ArchiveError(item.corrupt);
    }
  } catch (error) {
    if (!(error instanceof ArchiveError) || !restoration) throw error;
    if (!salvage) {
      throw new ArchiveError(
        `${error.message} Import a whole copy of this archive to go on, or add --salvage to keep what is intact.`,
      );
    }
    losses.push(error.message);
  }
  await restoration?.finish();
  return losses;
}

class Restoration {
  private readonly store: Store;
  private readonly header: ArchiveHeader;
  private readonly note: ImportNote;
  private part = 1;
  private batch: Restored[] = [];
  private bytes = 0;

  private constructor(store: Store, header: ArchiveHeader, note: ImportNote) {
    this.store = store;
    this.header = header;
    this.note = note;
  }

  static async begin(store: Store, header: ArchiveHeader): Promise<Restoration> {
    const earlier = await readImportNote(store);
    if (earlier?.archive === header.id) return new Restoration(store, header, earlier);
    if ((await store.feed({ newestFirst: true, limit: 1 })).length > 0) {
      const holds = earlier?.finished === false ? 'part of another archive' : 'documents already';
      throw new ArchiveError(`The store holds ${holds}. Import into an empty one.`);
    }
    const note = { archive: header.id, parts: 0, finished: false };
    await writeImportNote(store, note);
    return new Restoration(store, header, note);
  }

  async add(
    item: Exclude<ArchiveItem, { header: unknown } | { corrupt: unknown } | { end: unknown }>,
  ): Promise<void> {
    const done = this.note.finished || this.part <= this.note.parts;
    if ('part' in item) this.part = item.part + 1;
    if (done) return;

    if ('part' in item) {
      await this.write();
      return writeImportNote(this.store, { ...this.note, parts: item.part });
    }
    const restored = 'original' in item ? { receipt: item.receipt, body: packBody(item.original) } : item;
    this.bytes += 'body' in restored ? restored.body.length : 0;
    if (this.batch.push(restored) >= BATCH_ITEMS || this.bytes >= BATCH_BYTES) await this.write();
  }

  async finish(): Promise<void> {
    if (this.note.finished) return;
    for (const head of this.header.auditHeads) this.batch.push({ head });
    await this.write();
    await writeImportNote(this.store, { ...this.note, parts: this.part - 1, finished: true });
  }

  private async write(): Promise<void> {
    if (this.batch.length > 0) await this.store.restore(this.batch);
    this.batch = [];
    this.bytes = 0;
  }
}
