import { createHash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { promisify } from 'node:util';
import { brotliCompressSync, brotliDecompress, brotliDecompressSync, constants } from 'node:zlib';
import { bufferOf } from '../fhir/formats/bytes.js';
import { sizeOfShare } from './envelope.js';
import { StoreError } from './errors.js';
import type { BodyPart, Receipt } from './store.js';

/** The first byte of a packed body says how the rest is packed. */
const BROTLI = 1;
const WITH_ENVELOPE = 2;
/** That byte, the envelope's packed length (4), the spelling of the original in it (1) and its place (4). */
const ENVELOPE_HEAD = 10;

/** This many bytes are unpacked or hashed in one turn of the event loop, which takes under a millisecond. */
const INLINE_BYTES = 256 * 1024;

const decompress = promisify(brotliDecompress);

const compress = (bytes: Uint8Array) =>
  brotliCompressSync(bytes, {
    chunkSize: Math.max(16 * 1024, bytes.length >> 3),
    params: { [constants.BROTLI_PARAM_QUALITY]: 0, [constants.BROTLI_PARAM_LGWIN]: 20 },
  });

/** The ways in which an envelope may spell its original. Their positions are stored. */
const SPELLINGS: readonly ((original: Buffer) => Buffer)[] = [
  () => Buffer.alloc(0),
  (original) => original,
  (original) => Buffer.from(original.toString('base64'), 'latin1'),
];

/** Searching for a short start first is much faster than for megabytes. */
function findIn(share: Buffer, spelt: Buffer): number {
  const start = spelt.subarray(0, 256);
  for (let at = -1, tries = 0; tries < 8 && (at = share.indexOf(start, at + 1)) >= 0; tries++)
    if (share.subarray(at, at + spelt.length).equals(spelt)) return at;
  return -1;
}

/** Compresses a document's share of its envelope. The original is left out where it stands there, so it is stored once. */
export function packEnvelope(share: Uint8Array, original: Uint8Array): Uint8Array {
  const bytes = bufferOf(share);
  for (let spelling = SPELLINGS.length - 1; ; spelling--) {
    const spelt = SPELLINGS[spelling]!(bufferOf(original));
    const at = findIn(bytes, spelt);
    if (at < 0) continue;
    const rest = compress(Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + spelt.length)]));
    const packed = Buffer.alloc(ENVELOPE_HEAD + rest.length);
    packed[0] = WITH_ENVELOPE;
    packed.writeUInt32BE(packed.length, 1);
    packed[5] = spelling;
    packed.writeUInt32BE(at, 6);
    rest.copy(packed, ENVELOPE_HEAD);
    return packed;
  }
}

/** Compresses an original, after what `packEnvelope` gave. The result owns its whole buffer, so a worker can transfer it. */
export function packBody(bytes: Uint8Array, envelope: Uint8Array = new Uint8Array()): Uint8Array {
  const compressed = compress(bytes);
  const packed = new Uint8Array(envelope.length + 1 + compressed.length);
  packed.set(envelope);
  packed[envelope.length] = BROTLI;
  packed.set(compressed, envelope.length + 1);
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

async function expand(compressed: Uint8Array, size: number): Promise<Buffer> {
  // One output buffer with a byte to spare: zlib then neither joins pieces nor allocates a second.
  const room = Math.max(size + 1, constants.Z_MIN_CHUNK);
  const options = { chunkSize: room, maxOutputLength: room };
  return size <= INLINE_BYTES ? brotliDecompressSync(compressed, options) : decompress(compressed, options);
}

/** Gives the original or the envelope that the receipt describes, or rejects with `damaged`. It never gives other bytes. */
export async function unpackBody(
  body: Uint8Array,
  receipt: Pick<Receipt, 'id' | 'size' | 'sha256' | 'envelope'>,
  part: BodyPart = 'original',
): Promise<Buffer> {
  const damaged = (how: string, cause?: unknown) =>
    new StoreError('damaged', `The ${part} of document ${receipt.id} ${how}.`, { cause });
  const packed = bufferOf(body);
  const start = packed[0] === WITH_ENVELOPE && packed.length > ENVELOPE_HEAD ? packed.readUInt32BE(1) : 0;
  if (packed[start] !== BROTLI) throw damaged('is not packed in a known way');
  const envelope = part === 'envelope' ? receipt.envelope : undefined;
  if (part === 'envelope' && (!envelope || start === 0)) throw damaged('is missing');

  let bytes: Buffer;
  try {
    bytes = await expand(packed.subarray(start + 1), receipt.size);
    if (envelope) {
      const [spelt, at] = [SPELLINGS[packed[5]!]!(bytes), packed.readUInt32BE(6)];
      const rest = await expand(packed.subarray(ENVELOPE_HEAD, start), sizeOfShare(envelope) - spelt.length);
      bytes = Buffer.concat([rest.subarray(0, at), spelt, rest.subarray(at)]);
    }
  } catch (error) {
    throw damaged('cannot be unpacked', error);
  }
  if ((await sha256Of(bytes)) !== (envelope?.share ?? receipt.sha256))
    throw damaged('does not match its SHA-256');
  return bytes;
}
