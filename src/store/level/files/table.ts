/* The format of a table: https://github.com/google/leveldb/blob/main/doc/table_format.md */
import { uncompressSync } from 'snappy';
import { ByteReader, checksumOf, correctOneBit, flip } from './encoding.js';
import { userKey } from './manifest.js';

const FOOTER = 48;
const MAGIC = Buffer.from('57fb808b247547db', 'hex');
/** After each block come its kind of compression (1) and its checksum (4). */
const TRAILER = 5;
const SNAPPY = 1;
/** Snappy cannot make more of a block than this, whatever a damaged header claims. */
const MAX_EXPANSION = 32;

interface TableState {
  corrected: boolean;
  /** The keys between which each block lay that could not be corrected. */
  broken: { after: string | undefined; upTo: string }[];
  /** Its footer or its list of blocks cannot be read, so none of it can be trusted. */
  unreadable: boolean;
}

/**
 * Verifies every block, and repairs `file` in place so that LevelDB can read and compact it. A block that cannot
 * be corrected keeps its entries if they are well formed, since records carry checksums of their own and the
 * index is rebuilt. Otherwise it is emptied.
 */
export function verifyTable(file: Buffer): TableState {
  const state: TableState = { corrected: false, broken: [], unreadable: false };
  function verify(block: Buffer): boolean {
    if (isIntact(block)) return true;
    if (!correctOneBit(block.subarray(0, -4), block.subarray(-4))) return false;
    return (state.corrected = true);
  }

  let footer = readFooter(file);
  if (!footer) state.corrected = (footer = correctFooter(file)) !== undefined;
  if (!footer || !verify(footer.index)) return { corrected: false, broken: [], unreadable: true };

  // The filter only speeds reads up, so a table can do without one that is broken.
  const { meta, index } = footer;
  if (
    !verify(meta) ||
    !entriesOf(meta).every(([, handle]) => verify(blockAt(file, new ByteReader(handle))))
  ) {
    writeChecksum(meta.fill(0));
    state.corrected = true;
  }

  let after: Buffer | undefined;
  for (const [upTo, handle] of entriesOf(index)) {
    const block = blockAt(file, new ByteReader(handle));
    if (!verify(block)) {
      state.broken.push({ after: after && userKey(after), upTo: userKey(upTo) });
      writeChecksum(isWellFormed(block, after, upTo) ? block : block.fill(0));
    }
    after = upTo;
  }
  return state;
}

const isIntact = (block: Buffer) =>
  checksumOf(block.subarray(0, -4)) === block.readUInt32LE(block.length - 4);

/** LevelDB reads a block of zeros with a valid checksum as one without entries. */
const writeChecksum = (block: Buffer) =>
  block.writeUInt32LE(checksumOf(block.subarray(0, -4)), block.length - 4);

/** The block that a handle points to, with its trailer. */
function blockAt(file: Buffer, handle: ByteReader): Buffer {
  const start = handle.varint();
  return file.subarray(start, start + handle.varint() + TRAILER);
}

/** A footer has no checksum, but its two blocks must lie end to end just before it. */
function readFooter(file: Buffer): { meta: Buffer; index: Buffer } | undefined {
  if (file.length < FOOTER || !file.subarray(-MAGIC.length).equals(MAGIC)) return undefined;
  const handles = file.subarray(-FOOTER, -MAGIC.length);
  if (handles.at(-1) !== 0) return undefined;
  const reader = new ByteReader(handles);
  try {
    const [meta, index] = [blockAt(file, reader), blockAt(file, reader)];
    const adjoin = (a: Buffer, b: Buffer) => a.length > 0 && a.byteOffset + a.length === b.byteOffset;
    const padded = handles[reader.at - 1] !== 0 && handles.subarray(reader.at).every((byte) => byte === 0);
    return padded && adjoin(meta, index) && adjoin(index, handles) ? { meta, index } : undefined;
  } catch {
    return undefined;
  }
}

function correctFooter(file: Buffer): ReturnType<typeof readFooter> {
  const bytes = file.subarray(-FOOTER);
  for (let bit = 0; bit < bytes.length * 8; bit++) {
    flip(bytes, bit);
    const footer = readFooter(file);
    if (footer && isIntact(footer.meta) && isIntact(footer.index)) return footer;
    flip(bytes, bit);
  }
  return undefined;
}

function contentsOf(block: Buffer): Buffer {
  const [stored, compression] = [block.subarray(0, -TRAILER), block.at(-TRAILER)];
  if (compression === 0) return stored;
  if (compression !== SNAPPY || new ByteReader(stored).varint() > stored.length * MAX_EXPANSION)
    throw new RangeError('The block cannot be unpacked.');
  return uncompressSync(stored) as Buffer;
}

/** Throws if the block is malformed. */
function entriesOf(block: Buffer): [key: Buffer, value: Buffer][] {
  const bytes = contentsOf(block);
  const count = bytes.readUInt32LE(bytes.length - 4);
  if (count === 0) return [];
  const end = bytes.length - 4 * (count + 1);
  if (end < 0) throw new RangeError('There are too many restart points.');

  const entries: [Buffer, Buffer][] = [];
  let key = Buffer.alloc(0);
  let restarts = 0;
  for (const reader = new ByteReader(bytes.subarray(0, end)); !reader.ended;) {
    const isRestart = restarts < count && reader.at === bytes.readUInt32LE(end + 4 * restarts);
    const [shared, own, length] = [reader.varint(), reader.varint(), reader.varint()];
    if (shared > (isRestart ? 0 : key.length)) throw new RangeError('A key shares more than there is.');
    if (isRestart) restarts++;
    key = Buffer.concat([key.subarray(0, shared), reader.bytes(own)]);
    entries.push([key, reader.bytes(length)]);
  }
  if (end > 0 && restarts < count) throw new RangeError('A restart point is not at an entry.');
  return entries;
}

/** A compaction would fail on a malformed block, and would spread keys that are out of order. */
function isWellFormed(block: Buffer, after: Buffer | undefined, upTo: Buffer): boolean {
  try {
    const keys = entriesOf(block).map(([key]) => key);
    const names = [...(after ? [after] : []), ...keys, upTo].map(userKey);
    const inOrder = names.every((name, at) => at === 0 || names[at - 1]! <= name);
    return inOrder && keys.every((key) => key.length > 8 && key.at(-8)! <= 1);
  } catch {
    return false;
  }
}
