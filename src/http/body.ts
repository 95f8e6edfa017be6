import type { Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate } from 'node:zlib';
import { formatRules } from '../fhir/formats/rules.js';
import { quote } from '../fhir/issues/quote.js';
import type { FhirRequest } from './call.js';
import { HttpError } from './http-error.js';
import { httpRules } from './rules.js';

const ZLIB = { chunkSize: 128 * 1024 };

const isGzip = (bytes: Uint8Array) => bytes[0] === 0x1f && bytes[1] === 0x8b;

/** Whether the first character, past any byte order mark and white space, can begin JSON or XML. */
function looksReadable(bytes: Uint8Array): boolean {
  for (const byte of bytes) {
    const skipped = byte <= 0x20 || byte >= 0xfe || byte === 0xef || byte === 0xbb || byte === 0xbf;
    if (!skipped) return byte === 0x7b || byte === 0x5b || byte === 0x3c;
  }
  return true;
}

async function inflate(call: FhirRequest, bytes: Buffer, stream: Transform): Promise<Buffer> {
  const limit = call.site.maxBodyBytes;
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of stream.end(bytes) as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > limit) {
        const message = `Once unpacked, the body is larger than the limit of ${limit} bytes (maxBodyBytes).`;
        throw new HttpError(413, formatRules['limit-body'], message);
      }
      call.ctx.state.reserve(chunk.length);
      chunks.push(chunk);
    }
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    if (!/^(Z_(DATA_ERROR|BUF_ERROR|NEED_DICT)|ERR__ERROR_FORMAT)/.test(code)) throw error;
    throw new HttpError(400, formatRules['gzip-invalid'], `The body cannot be unpacked: ${message}.`);
  }
  return Buffer.concat(chunks, size);
}

/** The body without its packing. Gzip is told by its first bytes, whatever the headers say. */
export async function receiveUnpacked(call: FhirRequest): Promise<Buffer> {
  let bytes = await call.ctx.state.receiveBody();
  const coding = call.ctx.get('Content-Encoding').toLowerCase();
  if (isGzip(bytes)) bytes = await inflate(call, bytes, createGunzip(ZLIB));
  else if (coding === 'deflate' && !looksReadable(bytes))
    bytes = await inflate(call, bytes, createInflate(ZLIB));
  else if (coding === 'br') bytes = await inflate(call, bytes, createBrotliDecompress(ZLIB));
  // A .gz file, sent by a client that packs what it sends.
  return isGzip(bytes) ? inflate(call, bytes, createGunzip(ZLIB)) : bytes;
}

/** A body that may be a resource. Its content beats its media type: 415 is for what is neither by both. */
export async function receiveResource(call: FhirRequest): Promise<Buffer> {
  const bytes = await receiveUnpacked(call);
  if (bytes.length === 0) {
    throw new HttpError(400, httpRules['request-body'], 'The body is empty. Send FHIR JSON or XML.');
  }
  const { name, format } = call.contentType;
  if (isGzip(bytes) || (format === undefined && !looksReadable(bytes))) {
    const advice = name.startsWith('multipart/')
      ? 'Send the file itself as the body (curl --data-binary @FILE), not a form.'
      : 'Send FHIR JSON or XML, plain or in gzip.';
    const message = `The body${name && ` (${quote(name)})`} is neither JSON nor XML. ${advice}`;
    throw new HttpError(415, httpRules['media-type'], message, { path: 'http.Content-Type' });
  }
  return bytes;
}
