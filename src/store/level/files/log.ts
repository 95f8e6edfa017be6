/* The format of the log and the MANIFEST: https://github.com/google/leveldb/blob/main/doc/log_format.md */
import { checksumOf, correctOneBit } from './encoding.js';

const BLOCK = 32 * 1024;
const SECTOR = 512;
/** A checksum (4), a length (2) and a type (1). The checksum covers the type and the data. */
const HEADER = 7;
const [FULL, FIRST, LAST] = [1, 2, 4];

export interface LogFile {
  /** The whole records that LevelDB will read. */
  records: Buffer[];
  corrected: boolean;
  /** For each stretch that LevelDB will drop, how many of `records` come before it. */
  gaps: number[];
}

/** Reads a log as LevelDB will, after correcting in `file` what can be corrected. */
export function readLog(file: Buffer): LogFile {
  const log: LogFile = { records: [], corrected: false, gaps: [] };
  let fragments: Buffer[] | undefined;
  for (let start = 0; start < file.length; start += BLOCK) {
    for (let rest = file.subarray(start, start + BLOCK); rest.length >= HEADER;) {
      if (!isIntact(rest)) {
        if (!correct(rest)) {
          if (isTornTail(file, rest.byteOffset - file.byteOffset)) return log;
          log.gaps.push(log.records.length);
          fragments = undefined;
          break;
        }
        log.corrected = true;
      }
      const [type, end] = [rest[6], endOf(rest)];
      if (type === FULL || type === FIRST) fragments = [];
      fragments?.push(rest.subarray(HEADER, end));
      if (fragments && (type === FULL || type === LAST)) {
        log.records.push(fragments.length === 1 ? fragments[0]! : Buffer.concat(fragments));
        fragments = undefined;
      }
      rest = rest.subarray(end);
    }
  }
  return log;
}

const endOf = (record: Buffer) => HEADER + record.readUInt16LE(4);
const hasKnownType = (record: Buffer) => record[6]! >= FULL && record[6]! <= LAST;

const isIntact = (record: Buffer, end = endOf(record)) =>
  end <= record.length && checksumOf(record.subarray(6, end)) === record.readUInt32LE();

function correct(record: Buffer): boolean {
  // The checksum does not cover the length, so other lengths are tried: one bit away, or all that is left.
  const end = endOf(record);
  const near = Array.from({ length: 16 }, (_, bit) => HEADER + ((end - HEADER) ^ (1 << bit)));
  const right = [...near, record.length].find((other) => isIntact(record, other));
  if (right === undefined)
    return end <= record.length && correctOneBit(record.subarray(6, end), record.subarray(0, 4));
  record.writeUInt16LE(right - HEADER, 4);
  return true;
}

/**
 * Whether the bad record at `at` is a write that never finished, and so was never acknowledged. A kill or a
 * full disk cuts the file short. A power cut can also leave zeros in the sectors that were not written.
 */
function isTornTail(file: Buffer, at: number): boolean {
  let written = file.length;
  while (written > at && file[written - 1] === 0) written--;
  if (written === at) return true;
  const kept = Math.min(Math.ceil(written / SECTOR) * SECTOR, file.length) - at;
  if (kept < HEADER) return true;

  const record = file.subarray(at);
  if (!hasKnownType(record) || endOf(record) > BLOCK - (at % BLOCK) || endOf(record) <= kept) return false;
  // Nothing is written after a write that failed, so an intact record further on shows that this one was whole.
  for (let next = HEADER; next + HEADER <= kept; next++) {
    const later = record.subarray(next);
    if (hasKnownType(later) && isIntact(later)) return false;
  }
  return true;
}
