import type { Writable } from 'node:stream';
import { type Logger, pino } from 'pino';
import type { Settings } from '../../config/settings.js';

export type Log = Pick<Logger, 'debug' | 'info' | 'warn' | 'error'> & { flush(): void };

const BATCH_MS = 25;
const MOST_UNREAD = 4 << 20;

/** JSON lines. They are written in batches, and dropped rather than piled up if nobody reads them. */
export function createLog(level: Settings['logLevel'], output: Writable = process.stderr): Log {
  let batch = '';
  let dropped = 0;

  function flush(): void {
    const lines = batch;
    batch = '';
    if (lines === '') return;
    if (output.writableLength > MOST_UNREAD) {
      dropped += lines.split('\n').length - 1;
      return;
    }
    output.write(lines);
    if (dropped > 0) logger.warn({ dropped }, 'Log lines were dropped, because they were not being read.');
    dropped = 0;
  }

  const logger = pino(
    {
      level,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    {
      write(line) {
        if (batch === '') setTimeout(flush, BATCH_MS);
        batch += line;
      },
    },
  );
  return Object.assign(logger, { flush });
}

/** Those whose messages we wrote, and so know to hold no document's text. */
const OUR_ERRORS = new Set(['StoreError', 'MailboxError', 'SetupError', 'TerminologyOutage']);

/** What may be logged of an error. The message of another library's error is left out: it may quote what was being read. */
export function describeFault(error: unknown, depth = 0): object {
  if (!(error instanceof Error)) return { type: typeof error };
  const { name, message, stack = '', cause } = error;
  const { code, syscall } = error as NodeJS.ErrnoException;
  const end = stack.indexOf(message);
  const frames = (end < 0 ? '' : stack.slice(end + message.length)).split('\n').slice(1);
  return {
    type: name,
    code,
    message: OUR_ERRORS.has(name) || syscall ? message : undefined,
    stack: frames.filter((line) => line.startsWith('    at ')).map((line) => line.slice(7)),
    cause: cause !== undefined && depth < 3 ? describeFault(cause, depth + 1) : undefined,
  };
}
