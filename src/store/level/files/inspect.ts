/*
 * LevelDB skips what it cannot read in a log, verifies no table when it reads it, and gives a bad block a fresh
 * checksum when it compacts. So the files are verified here, before LevelDB opens them. Nothing is written.
 */
import { open, readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { StoreError } from '../../errors.js';
import { timeOfId } from '../../ids.js';
import { Mutex } from '../../mutex.js';
import * as layout from '../layout.js';
import { type LogFile, readLog } from './log.js';
import { fileName, replayManifest, type TableFile } from './manifest.js';
import { verifyTable } from './table.js';

export interface FileDamage {
  name: string;
  message: string;
  /** What to write over the file, if anything can be done for it. */
  repaired: Buffer | undefined;
  /** Whether entries are lost or changed even so. */
  lossy: boolean;
}

/** The names appear in messages. */
const CONTENTS = {
  originals: [layout.BODY],
  'records of documents': [layout.DOCUMENT, layout.FEED, layout.KEY_LIST],
  'audit records': [layout.AUDIT, layout.HEAD],
  notes: [layout.KEY_VALUE],
};

/** Entries that decide answers and have no checksum of their own. */
const UNCHECKED = [layout.IDENTITY, layout.POSITION, layout.POSTING, layout.RANK, layout.FLUSHED];
/** A store with this few tables is verified whole at the start. In a larger one, `scrub` verifies the rest. */
const FEW_TABLES = 64;
const READS_AT_ONCE = 4;

const mayHold = ({ first, last }: Omit<TableFile, 'name'>, prefixes: readonly string[]) =>
  prefixes.some((prefix) => first.charAt(0) <= prefix && prefix <= last);

const corrected = (name: string, repaired: Buffer): FileDamage => ({
  name,
  message: `${name} was damaged on disk. The mailbox repairs this by itself, and nothing is lost.`,
  repaired,
  lossy: false,
});

/** `suspects` are tables to verify in any case. */
export async function inspectFolder(folder: string, suspects: ReadonlySet<string>): Promise<FileDamage[]> {
  const names = await readdir(folder);
  if (!names.includes('CURRENT')) return [];
  const unusable = (reason: string) =>
    new StoreError(
      'damaged',
      `The store in ${folder} cannot be opened: ${reason}. Restore it from a backup.`,
    );

  const current = (await readFile(join(folder, 'CURRENT'), 'latin1')).replace(/\n$/, '');
  if (!current.startsWith('MANIFEST-') || !names.includes(current))
    throw unusable('CURRENT names no MANIFEST');
  const bytes = await readFile(join(folder, current));
  const edits = readLog(bytes);
  if (edits.gaps.length > 0) throw unusable(`${current}, the list of its files, is damaged`);
  const { log, tables } = replayManifest(edits.records);
  const found: (FileDamage | undefined)[] = edits.corrected ? [corrected(current, bytes)] : [];

  const logs = names.filter((name) => /^\d+\.log$/.test(name) && parseInt(name) >= log);
  if (log > 0 && !logs.includes(fileName(log, 'log'))) {
    // A later log shows that the MANIFEST has lost its end. LevelDB would remove the tables that it listed there.
    if (logs.length > 0) throw unusable(`${current}, the list of its files, is cut off`);
    const name = fileName(log, 'log');
    found.push({ name, message: `${name} is missing. ${lostWrites()}`, repaired: undefined, lossy: true });
  }
  for (const name of logs) found.push(await inspectLog(folder, name));

  const queue = tables.filter(
    (table) => tables.length <= FEW_TABLES || mayHold(table, UNCHECKED) || suspects.has(table.name),
  );
  const work = async () => {
    const inspector = new TableInspector(folder);
    for (let table; (table = queue.pop());) found.push(await inspector.inspect(table));
  };
  await Promise.all(Array.from({ length: READS_AT_ONCE }, work));
  return found.filter((damage) => damage !== undefined);
}

async function inspectLog(folder: string, name: string): Promise<FileDamage | undefined> {
  const bytes = await readFile(join(folder, name));
  const log = readLog(bytes);
  if (log.gaps.length === 0) return log.corrected ? corrected(name, bytes) : undefined;
  const message = `${name} is damaged beyond repair. ${lostWrites(log)}`;
  return { name, message, repaired: bytes, lossy: true };
}

/** Every write ends with the store's state, whose last id tells the time. */
function timeOfWrite(record: Buffer | undefined): string | undefined {
  const at = record?.lastIndexOf('{"lastId":"') ?? -1;
  const id = at < 0 ? undefined : /"([0-9a-f]{24})"/.exec(record!.toString('latin1', at, at + 40))?.[1];
  return id && new Date(timeOfId(id)).toISOString();
}

function lostWrites(log?: LogFile): string {
  const from = log && timeOfWrite(log.records[log.gaps[0]! - 1]);
  const until = log && timeOfWrite(log.records[log.gaps.at(-1)!]);
  const period = `${from ? `from ${from}` : 'from the start of that log'} until ${until ?? 'the mailbox last stopped'}`;
  return `Documents, erasures and audit records that were acknowledged ${period} may be lost: ask senders to send again, and repeat the erasures.`;
}

/** Reads tables one at a time into one buffer. A buffer for each would pile up until it was collected. */
export class TableInspector {
  private readonly mutex = new Mutex();
  private buffer = Buffer.alloc(0);

  constructor(private readonly folder: string) {}

  inspect(table: TableFile): Promise<FileDamage | undefined> {
    return this.mutex.run(async () => {
      try {
        const damage = damageIn(table, await this.read(table.name));
        // The report keeps the repaired bytes.
        if (damage) this.buffer = Buffer.alloc(0);
        return damage;
      } catch (error) {
        const { code } = error as NodeJS.ErrnoException;
        // A compaction may have replaced it. LevelDB itself refuses to open without a table that it needs.
        if (code === 'ENOENT') return undefined;
        if (code === 'EIO') return unreadable(table.name);
        throw error;
      }
    });
  }

  private async read(name: string): Promise<Buffer> {
    const file = await open(join(this.folder, name));
    try {
      const { size } = await file.stat();
      if (this.buffer.length < size) this.buffer = Buffer.allocUnsafeSlow(size + (size >> 3));
      let length = 0;
      for (let read = -1; length < size && read !== 0; length += read)
        read = (await file.read(this.buffer, length, size - length, length)).bytesRead;
      return this.buffer.subarray(0, length);
    } finally {
      await file.close();
    }
  }
}

const unreadable = (name: string): FileDamage => ({
  name,
  message: `${name} cannot be read, so any answer may be incomplete or out of date. Restore the store from a backup, or from an export of what is left.`,
  repaired: undefined,
  lossy: false,
});

function damageIn(table: TableFile, bytes: Buffer): FileDamage | undefined {
  const { name } = table;
  const state = verifyTable(bytes);
  if (state.unreadable) return unreadable(name);
  if (state.broken.length === 0) return state.corrected ? corrected(name, bytes) : undefined;

  const ranges = state.broken.map(({ after = table.first, upTo }) => ({ first: after, last: upTo }));
  const lost = Object.entries(CONTENTS).flatMap(([what, prefixes]) =>
    ranges.some((range) => mayHold(range, prefixes)) ? what : [],
  );
  const loss =
    lost.length > 0
      ? `Some ${lost.join(', ')} may be lost or changed: run "reindex", and have what "check" then names sent again.`
      : 'No document is lost.';
  const message = `${name} is damaged beyond repair, so the index is rebuilt. ${loss}`;
  return { name, message, repaired: bytes, lossy: true };
}
