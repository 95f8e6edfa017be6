import type { Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate } from 'node:zlib';
import type { Context } from 'koa';
import { isGzip } from '../../fhir/formats/bytes.js';
import { formatRules } from '../../fhir/formats/rules.js';
import { quote } from '../../fhir/issues/wording.js';
import { HttpError } from '../errors.js';
import type { MediaType } from '../headers/media-types.js';
import { httpRules } from '../rules.js';
import type { Reservation } from './bytes-in-flight.js';
import { discardRest, receiveBody, type UploadLimits } from './upload.js';

const ZLIB = { chunkSize: 128 * 1024 };

/** Whether the first character, past any byte order mark and white space, can begin JSON or XML. */
function looksReadable(bytes: Uint8Array): boolean {
  for (const byte of bytes) {
    const skipped = byte <= 0x20 || byte >= 0xfe || byte === 0xef || byte === 0xbb || byte === 0xbf;
    if (!skipped) return byte === 0x7b || byte === 0x5b || byte === 0x3c;
  }
  return true;
}

/** The body of one request. Its bytes count as in flight until `release`. */
export class RequestBody {
  constructor(
    private readonly ctx: Context,
    private readonly limits: UploadLimits,
    private readonly reservation: Reservation,
  ) {}

  /** The bytes as sent. Rejects past the limits on size, slow senders and bytes in flight. */
  raw(): Promise<Buffer> {
    return receiveBody(this.ctx.req, this.ctx.res, this.limits, this.reservation);
  }

  /** The bytes without their compression. Gzip is told by its first bytes, whatever the headers say. */
  async unpacked(): Promise<Buffer> {
    let bytes = await this.raw();
    const coding = this.ctx.get('Content-Encoding').toLowerCase();
    if (isGzip(bytes)) bytes = await this.inflate(bytes, createGunzip(ZLIB));
    else if (coding === 'deflate' && !looksReadable(bytes))
      bytes = await this.inflate(bytes, createInflate(ZLIB));
    else if (coding === 'br') bytes = await this.inflate(bytes, createBrotliDecompress(ZLIB));
    // A .gz file, sent by a client that packs what it sends.
    return isGzip(bytes) ? this.inflate(bytes, createGunzip(ZLIB)) : bytes;
  }

  /** A body that should be a resource. It gets 415 only if neither its content nor its media type is JSON or XML. */
  async resource({ name, format }: MediaType): Promise<Buffer> {
    const bytes = await this.unpacked();
    if (bytes.length === 0) {
      throw new HttpError(400, httpRules['request-body'], 'The body is empty. Send FHIR JSON or XML.');
    }
    if (isGzip(bytes) || (format === undefined && !looksReadable(bytes))) {
      const advice = name.startsWith('multipart/')
        ? 'Send the file itself as the body (curl --data-binary @FILE), not a form.'
        : 'Send FHIR JSON or XML, plain or in gzip.';
      const message = `The body${name && ` (${quote(name)})`} is neither JSON nor XML. ${advice}`;
      throw new HttpError(415, httpRules['media-type'], message, { path: 'http.Content-Type' });
    }
    return bytes;
  }

  release(): void {
    this.reservation.release();
    discardRest(this.ctx.req, this.limits);
  }

  private async inflate(bytes: Buffer, stream: Transform): Promise<Buffer> {
    const limit = this.limits.maxBodyBytes;
    const chunks: Buffer[] = [];
    let size = 0;
    try {
      for await (const chunk of stream.end(bytes) as AsyncIterable<Buffer>) {
        size += chunk.length;
        if (size > limit) {
          const message = `Once unpacked, the body is larger than the limit of ${limit} bytes (maxBodyBytes).`;
          throw new HttpError(413, formatRules['limit-body'], message);
        }
        this.reservation.take(chunk.length);
        chunks.push(chunk);
      }
    } catch (error) {
      const { code = '', message } = error as NodeJS.ErrnoException;
      if (!/^(Z_(DATA_ERROR|BUF_ERROR|NEED_DICT)|ERR__ERROR_FORMAT)/.test(code)) throw error;
      throw new HttpError(400, formatRules['gzip-invalid'], `The body cannot be unpacked: ${message}.`);
    }
    return Buffer.concat(chunks, size);
  }
}
