/* The records of a MANIFEST are changes to the set of live files, as LevelDB's db/version_edit.cc writes them. */
import { ByteReader } from './encoding.js';

export interface TableFile {
  name: string;
  /** Its least and greatest key, a character for each byte. */
  first: string;
  last: string;
}

interface Manifest {
  /** Logs from this number on have not been turned into tables. It is 0 before the first log is made. */
  log: number;
  /** Any other table is unfinished or replaced, and LevelDB removes it unread. */
  tables: TableFile[];
}

const TAGS = { comparator: 1, log: 2, compactionPoint: 5, removedTable: 6, newTable: 7 };

export const fileName = (number: number, kind: 'log' | 'ldb'): string =>
  `${String(number).padStart(6, '0')}.${kind}`;

/** A stored key ends with 8 bytes of sequence number and type. */
export const userKey = (key: Buffer): string => key.toString('latin1', 0, key.length - 8);

export function replayManifest(records: readonly Buffer[]): Manifest {
  const tables = new Map<number, TableFile>();
  let log = 0;
  for (const record of records) {
    for (const edit = new ByteReader(record); !edit.ended;) {
      const tag = edit.varint();
      // Every change starts with a number: a file's, a level, or the length of the comparator's name.
      const first = edit.varint();
      if (tag === TAGS.comparator) edit.bytes(first);
      if (tag === TAGS.log) log = first;
      if (tag === TAGS.compactionPoint) edit.bytes();
      if (tag === TAGS.removedTable) tables.delete(edit.varint());
      if (tag === TAGS.newTable) {
        const [number] = [edit.varint(), edit.varint()];
        const name = fileName(number, 'ldb');
        tables.set(number, { name, first: userKey(edit.bytes()), last: userKey(edit.bytes()) });
      }
    }
  }
  return { log, tables: [...tables.values()] };
}

/** The same list from an open database, as its property `leveldb.sstables` gives it. */
export function parseTableList(text: string): TableFile[] {
  const unescape = (key: string) =>
    key.replace(/\\x([0-9a-f]{2})/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
  return Array.from(text.matchAll(/^ (\d+):\d+\['(.*?)' @ \d+ : \d \.\. '(.*)' @ \d+ : \d\]$/gm), (line) => ({
    name: fileName(Number(line[1]), 'ldb'),
    first: unescape(line[2]!),
    last: unescape(line[3]!),
  }));
}
