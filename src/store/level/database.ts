import { setImmediate } from 'node:timers/promises';
import type { ClassicLevel } from 'classic-level';
import { Level } from 'level';
import { storeClosed, StoreError } from '../errors.js';
import { type FileDamage, TableInspector } from './files/inspect.js';
import { parseTableList, type TableFile } from './files/manifest.js';
import { inUse } from './folder.js';
import { LevelReader, SLICE_BYTES, SLICE_OPERATIONS, storeErrorOf } from './reader.js';

export type Operation =
  | { type: 'put'; key: string; value: string }
  | { type: 'put'; key: string; value: Uint8Array; valueEncoding: 'view' }
  | { type: 'del'; key: string };

export type OnDamage = (damage: FileDamage) => Promise<void>;

const TUNING = {
  // It is held twice in memory, and four times more while level 0 is compacted. Twice this gains 2% in rate.
  writeBufferSize: 16 * 1024 * 1024,
  cacheSize: 8 * 1024 * 1024,
  // LevelDB maps each open table into memory, where all that has been read of it counts as resident.
  maxOpenFiles: 80,
};

/**
 * `batch` copies each operation over these options. With every field of the copy already here, that takes
 * 2 µs an operation rather than 11, because V8 never has to change the copy's shape.
 */
const SYNCED = { sync: true, type: 'put', key: '', value: '', keyEncoding: 'utf8', valueEncoding: 'utf8' };

const sizeOf = (operation: Operation) => (operation.type === 'put' ? operation.value.length : 0);

/** An open LevelDB, with its errors turned into StoreErrors. */
export class LevelDatabase extends LevelReader {
  /** Set by the first write that fails, or by damage that only a new opening can repair. */
  failure: StoreError | undefined;
  readonly folder: string;
  private readonly inspector: TableInspector;

  private constructor(
    level: ClassicLevel,
    private readonly onDamage: OnDamage,
  ) {
    super(level, new Set());
    this.folder = level.location;
    this.inspector = new TableInspector(this.folder);
  }

  static async open(folder: string, onDamage: OnDamage): Promise<LevelDatabase> {
    // In Node, Level is ClassicLevel; its declared type leaves out what browsers lack.
    const level = new Level(folder, TUNING) as unknown as ClassicLevel;
    try {
      await level.open();
    } catch (error) {
      if ((error as { cause?: { code?: string } }).cause?.code === 'LEVEL_LOCKED') throw inUse(folder);
      throw storeErrorOf(error, `be opened in ${folder}`);
    }
    return new LevelDatabase(level, onDamage);
  }

  /**
   * Atomic and synced. Call it for one write at a time: a failed write can leave a torn record in the log,
   * and recovery would drop whatever had been acknowledged behind it.
   */
  async write(operations: Operation[]): Promise<void> {
    if (this.failure) throw this.failure;
    try {
      const bytes = operations.reduce((sum, operation) => sum + sizeOf(operation), 0);
      if (operations.length > 2 * SLICE_OPERATIONS || bytes > 4 * SLICE_BYTES)
        await this.writeLarge(operations);
      // A chained batch would hold its memory until it is collected; this form frees it at once.
      else await this.level.batch<string, string | Uint8Array>(operations, SYNCED);
    } catch (error) {
      this.failure = new StoreError('unavailable', storeErrorOf(error, 'be written').message, {
        cause: error,
      });
      throw this.failure;
    }
  }

  private async writeLarge(operations: Operation[]): Promise<void> {
    const batch = this.level.batch();
    let bytes = 0;
    for (const operation of operations) {
      if (operation.type === 'del') batch.del(operation.key);
      else if (typeof operation.value === 'string') batch.put(operation.key, operation.value);
      else batch.put(operation.key, operation.value, { valueEncoding: 'view' });
      bytes += sizeOf(operation);
      if (bytes > SLICE_BYTES || batch.length % SLICE_OPERATIONS === 0) {
        bytes = 0;
        await setImmediate();
      }
    }
    await batch.write({ sync: true });
  }

  snapshot(): { reader: LevelReader; release: () => Promise<void> } {
    if (this.level.status !== 'open') throw storeClosed();
    const snapshot = this.level.snapshot();
    let released = () => {};
    const held = new Promise<void>((resolve) => (released = resolve));
    this.reading.add(held);
    const release = async () => {
      await snapshot.close();
      this.reading.delete(held);
      released();
    };
    return { reader: new LevelReader(this.level, this.reading, snapshot), release };
  }

  /** Resolves when the reads and snapshots that are now under way have ended. */
  async earlierReads(): Promise<void> {
    await Promise.allSettled([...this.reading]);
  }

  tables(): TableFile[] {
    return parseTableList(this.level.getProperty('leveldb.sstables'));
  }

  /** Reads the table's file directly, because LevelDB would not verify it. */
  async verify(table: TableFile): Promise<void> {
    const damage = await this.inspector.inspect(table).catch((error: unknown) => {
      throw storeErrorOf(error, 'be read');
    });
    if (!damage) return;
    if (damage.repaired)
      this.failure ??= new StoreError('unavailable', `The store is reopening to repair ${table.name}.`);
    await this.onDamage(damage);
  }

  async compact(first: string, last: string): Promise<void> {
    // A compaction would give a damaged block a fresh checksum.
    for (const table of this.tables())
      if (table.first <= last && table.last >= first) await this.verify(table);
    if (this.failure) throw this.failure;
    await this.level.compactRange(first, last).catch((error: unknown) => {
      throw storeErrorOf(error, 'be compacted');
    });
  }

  /** Turns the log into a table and removes obsolete files, as LevelDB does before any compaction. */
  flush(): Promise<void> {
    return this.compact('\0', '\0');
  }

  /** LevelDB removes a table that compaction has replaced at the first flush after its last reader has gone. */
  async dropReplacedTables(): Promise<void> {
    await this.earlierReads();
    await this.flush();
  }

  bytesBetween(first: string, last: string): Promise<number> {
    return this.level.approximateSize(first, last);
  }

  close(): Promise<void> {
    return this.level.close();
  }
}
