import { createHash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { promisify } from 'node:util';
import { brotliCompressSync, brotliDecompress, brotliDecompressSync, constants } from 'node:zlib';
import { StoreError } from './errors.js';
import type { Receipt } from './store.js';

/** The first byte of a packed body says how the rest is packed. */
const BROTLI = 1;

/** This many bytes are unpacked or hashed in one turn of the event loop, which takes under a millisecond. */
const INLINE_BYTES = 256 * 1024;

const decompress = promisify(brotliDecompress);

/** Compresses an original. The result owns its whole buffer, so a worker can transfer it. */
export function packBody(bytes: Uint8Array): Uint8Array {
  const compressed = brotliCompressSync(bytes, {
    chunkSize: Math.max(16 * 1024, bytes.length >> 3),
    params: { [constants.BROTLI_PARAM_QUALITY]: 0, [constants.BROTLI_PARAM_LGWIN]: 20 },
  });
  const packed = new Uint8Array(compressed.length + 1);
  packed[0] = BROTLI;
  packed.set(compressed, 1);
  return packed;
}

/** Hashes in slices, so as neither to hold up the event loop nor to copy the bytes, as WebCrypto would. */
export async function sha256Of(bytes: Uint8Array): Promise<string> {
  const hash = createHash('sha256');
  for (let start = 0; start < bytes.length; start += INLINE_BYTES) {
    if (start > 0) await setImmediate();
    hash.update(bytes.subarray(start, start + INLINE_BYTES));
  }
  return hash.digest('hex');
}

/** Gives the original that the receipt describes, or rejects with `damaged`. It never gives other bytes. */
export async function unpackBody(
  packed: Uint8Array,
  receipt: Pick<Receipt, 'id' | 'size' | 'sha256'>,
): Promise<Buffer> {
  const damaged = (how: string, cause?: unknown) =>
    new StoreError('damaged', `The original of document ${receipt.id} ${how}.`, { cause });
  if (packed[0] !== BROTLI) throw damaged('is not packed in a known way');

  // One output buffer with a byte to spare: zlib then neither joins pieces nor allocates a second.
  const room = Math.max(receipt.size + 1, constants.Z_MIN_CHUNK);
  const options = { chunkSize: room, maxOutputLength: room };
  let bytes: Buffer;
  try {
    bytes =
      receipt.size <= INLINE_BYTES
        ? brotliDecompressSync(packed.subarray(1), options)
        : await decompress(packed.subarray(1), options);
  } catch (error) {
    throw damaged('cannot be unpacked', error);
  }
  if ((await sha256Of(bytes)) !== receipt.sha256) throw damaged('does not match its SHA-256');
  return bytes;
}
