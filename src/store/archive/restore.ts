import { packBody, packEnvelope } from '../body.js';
import type { Restored, Store } from '../store.js';
import { ArchiveError, type ArchiveHeader } from './format.js';
import type { ArchiveItem } from './read.js';

/** It is stored as JSON. Nothing else may write to the store until the import is finished. */
interface ImportProgress {
  /** The id in the archive's header. */
  archive: string;
  /** How many of its parts are wholly restored. */
  parts: number;
  finished: boolean;
}

async function readProgress(store: Store): Promise<ImportProgress | undefined> {
  const text = await store.keyValues.get('import', 'progress');
  return text === undefined ? undefined : (JSON.parse(text) as ImportProgress);
}

const writeProgress = (store: Store, progress: ImportProgress): Promise<void> =>
  store.keyValues.put('import', 'progress', JSON.stringify(progress));

export async function unfinishedImport(store: Store): Promise<ImportProgress | undefined> {
  const progress = await readProgress(store);
  return progress?.finished === false ? progress : undefined;
}

const BATCH_ITEMS = 250;
const BATCH_BYTES = 4 * 1024 * 1024;

interface RestoreOptions {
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
  let running: ArchiveImport | undefined;
  try {
    for await (const item of items) {
      if ('header' in item) {
        running = await ArchiveImport.begin(store, item.header);
        await onBegin?.();
      } else if ('end' in item) losses = losses.concat(item.end.damage);
      else if (!('corrupt' in item)) await running?.add(item);
      else if (salvage) losses.push(item.corrupt);
      else throw new ArchiveError(item.corrupt);
    }
  } catch (error) {
    if (!(error instanceof ArchiveError) || !running) throw error;
    if (!salvage) {
      throw new ArchiveError(
        `${error.message} Import a whole copy of this archive to go on, or add --salvage to keep what is intact.`,
      );
    }
    losses.push(error.message);
  }
  await running?.finish();
  return losses;
}

class ArchiveImport {
  private part = 1;
  private batch: Restored[] = [];
  private bytes = 0;

  private constructor(
    private readonly store: Store,
    private readonly header: ArchiveHeader,
    private readonly progress: ImportProgress,
  ) {}

  static async begin(store: Store, header: ArchiveHeader): Promise<ArchiveImport> {
    const earlier = await readProgress(store);
    if (earlier?.archive === header.id) return new ArchiveImport(store, header, earlier);
    if ((await store.feed({ newestFirst: true, limit: 1 })).length > 0) {
      const holds = earlier?.finished === false ? 'part of another archive' : 'documents already';
      throw new ArchiveError(`The store holds ${holds}. Import into an empty one.`);
    }
    const progress = { archive: header.id, parts: 0, finished: false };
    await writeProgress(store, progress);
    return new ArchiveImport(store, header, progress);
  }

  async add(
    item: Exclude<ArchiveItem, { header: unknown } | { corrupt: unknown } | { end: unknown }>,
  ): Promise<void> {
    const done = this.progress.finished || this.part <= this.progress.parts;
    if ('part' in item) this.part = item.part + 1;
    if (done) return;

    if ('part' in item) {
      await this.write();
      return writeProgress(this.store, { ...this.progress, parts: item.part });
    }
    const restored =
      'original' in item
        ? {
            receipt: item.receipt,
            body: packBody(item.original, item.share && packEnvelope(item.share, item.original)),
          }
        : item;
    this.bytes += 'body' in restored ? restored.body.length : 0;
    if (this.batch.push(restored) >= BATCH_ITEMS || this.bytes >= BATCH_BYTES) await this.write();
  }

  async finish(): Promise<void> {
    if (this.progress.finished) return;
    for (const head of this.header.auditHeads) this.batch.push({ head });
    await this.write();
    await writeProgress(this.store, { ...this.progress, parts: this.part - 1, finished: true });
  }

  private async write(): Promise<void> {
    if (this.batch.length > 0) await this.store.restore(this.batch);
    this.batch = [];
    this.bytes = 0;
  }
}
