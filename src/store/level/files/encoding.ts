/* The checksum and the variable-length values that all of LevelDB's files use. */
import { crc32c } from '@node-rs/crc32';

const POLYNOMIAL = 0x82f63b78;
const MASK_DELTA = 0xa282ead8;

/** LevelDB stores a CRC-32C rotated and offset. */
export function checksumOf(bytes: Uint8Array): number {
  const crc = crc32c(bytes);
  return (((crc >>> 15) | (crc << 17)) + MASK_DELTA) >>> 0;
}

function unmask(checksum: number): number {
  const rotated = checksum - MASK_DELTA;
  return (rotated >>> 17) | (rotated << 15);
}

export function flip(bytes: Buffer, bit: number): void {
  bytes[bit >>> 3]! ^= 1 << (bit & 7);
}

/**
 * Corrects one flipped bit in `covered` or in its four bytes of `checksum`, in place, and says whether it could.
 * Each position changes a CRC-32C in a way of its own, and no two flips look like one. Heavier damage to a
 * block of 4 KiB passes for one flip once in 130,000 times.
 */
export function correctOneBit(covered: Buffer, checksum: Buffer): boolean {
  const [stored, actual] = [checksum.readUInt32LE(), checksumOf(covered)];
  const differing = stored ^ actual;
  if ((differing & (differing - 1)) === 0) {
    checksum.writeUInt32LE(actual);
    return true;
  }
  const syndrome = unmask(stored) ^ unmask(actual);
  for (let bit = covered.length * 8 - 1, change = POLYNOMIAL | 0; bit >= 0; bit--) {
    if (change === syndrome) {
      flip(covered, bit);
      return true;
    }
    change = (change >>> 1) ^ (change & 1 ? POLYNOMIAL : 0);
  }
  return false;
}

/** Reads values one after another. It throws a RangeError rather than read past the end. */
export class ByteReader {
  private readonly buffer: Buffer;
  at = 0;

  constructor(bytes: Buffer) {
    this.buffer = bytes;
  }

  get ended(): boolean {
    return this.at >= this.buffer.length;
  }

  varint(): number {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.buffer.readUInt8(this.at++);
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  /** Without `length`, the length is read first, as a varint. */
  bytes(length = this.varint()): Buffer {
    if (!(this.at + length <= this.buffer.length)) throw new RangeError('A value runs past the end.');
    return this.buffer.subarray(this.at, (this.at += length));
  }
}
