import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Settings } from '../../config/settings.js';
import { formatRules } from '../../fhir/formats/rules.js';
import { HttpError } from '../errors.js';
import { accessRules, httpRules } from '../rules.js';
import type { Reservation } from './bytes-in-flight.js';

export type UploadLimits = Pick<Settings, 'maxBodyBytes' | 'uploadTimeout' | 'idleTimeout'>;

/** Set by a listener that has held back `100 Continue`, so that a refused sender need not send its body. */
export const AWAITS_CONTINUE = Symbol('awaits 100 Continue');
export type Upload = IncomingMessage & { [AWAITS_CONTINUE]?: boolean };

/** Left alone, a quick upload takes 2 MiB at each turn of the event loop, and a small read needs several turns. */
const TURN_BYTES = 128 * 1024;

const tooLarge = (most: number) =>
  new HttpError(
    413,
    formatRules['limit-body'],
    `The body is over the limit of ${most} bytes (maxBodyBytes).`,
  );

const tooSlow = (message: string) =>
  new HttpError(408, accessRules['limit-slow-sender'], `${message} Nothing was stored.`, {
    headers: { Connection: 'close' },
  });

const cutShort = () =>
  new HttpError(400, httpRules['request-body'], 'The connection ended before the whole body had arrived.');

function withRoom(body: Buffer, size: number): Buffer {
  const larger = Buffer.allocUnsafeSlow(size);
  body.copy(larger);
  return larger;
}

/** Reads a body within the limits on its size, on its sender's pace and on the bytes in flight. */
export function receiveBody(
  req: Upload,
  res: ServerResponse,
  limits: UploadLimits,
  reservation: Reservation,
): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const declared = Number(req.headers['content-length'] ?? 0);
    if (req.readableDidRead || req.readableEnded) {
      const message =
        'The host application has already read this body. Mount the mailbox before its body parser.';
      throw new HttpError(500, httpRules['server-fault'], message);
    }
    if (req.destroyed) throw cutShort();
    if (declared > limits.maxBodyBytes) throw tooLarge(limits.maxBodyBytes);
    reservation.expect(declared);
    if (req[AWAITS_CONTINUE]) res.writeContinue();

    const deadline = performance.now() + limits.uploadTimeout * 1000;
    // One buffer, not a list of chunks: a million one-byte chunks would cost far more than their bytes.
    let body: Buffer = Buffer.alloc(0);
    let length = 0;
    let pauseAt = TURN_BYTES;

    const idle = setTimeout(() => {
      // Timers run before sockets are read, so the pause may have been this thread's own.
      const before = length;
      setImmediate(() => {
        if (length > before || req.complete) return;
        fail(tooSlow(`No more of the body came for ${limits.idleTimeout} s (idleTimeout).`));
      });
    }, limits.idleTimeout * 1000);

    function take(chunk: Buffer): void {
      const needed = length + chunk.length;
      if (needed > limits.maxBodyBytes) throw tooLarge(limits.maxBodyBytes);
      if (performance.now() > deadline) {
        throw tooSlow(`The body took over ${limits.uploadTimeout} s to arrive (uploadTimeout).`);
      }
      reservation.take(chunk.length);
      // Most documents come in one chunk, which then needs no copy.
      if (length === 0) body = chunk;
      else {
        if (needed > body.length)
          body = withRoom(body, declared || Math.min(needed * 2, limits.maxBodyBytes));
        chunk.copy(body, length);
      }
      length = needed;
      idle.refresh();
      if (length < pauseAt) return;
      pauseAt = length + TURN_BYTES;
      req.pause();
      setImmediate(() => req.resume());
    }

    function onData(chunk: Buffer): void {
      try {
        take(chunk);
      } catch (error) {
        fail(error as Error);
      }
    }
    function onEnd(): void {
      stop();
      resolve(body.subarray(0, length));
    }
    const onClose = () => fail(cutShort());
    function fail(error: Error): void {
      stop();
      reject(error);
    }
    function stop(): void {
      clearTimeout(idle);
      req.off('data', onData).off('end', onEnd).off('close', onClose);
    }
    req.on('data', onData).on('end', onEnd).on('close', onClose);
  });
}

/**
 * Throws away the rest of a body that will not be read, for a while. Hanging up at once would reset the
 * connection, and many senders would then see a network fault in place of the refusal, and try again.
 */
export function discardRest(req: IncomingMessage, limits: UploadLimits): void {
  if (req.complete || req.destroyed) return;
  const timer = setTimeout(() => req.complete || req.socket.destroy(), limits.idleTimeout * 1000).unref();
  req.once('close', () => clearTimeout(timer)).resume();
}
