import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { open, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { PassThrough } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';

type Bytes = AsyncIterable<Uint8Array>;

/**
 * Writes `source` to `file` (`-` is standard output) while `read` consumes it. The file appears under its name
 * only once `read` has succeeded and all is synced, so a failed run leaves an earlier backup alone.
 */
export async function saveWhileReading<T>(
  file: string,
  source: Bytes,
  read: (bytes: Bytes) => Promise<T>,
): Promise<T> {
  if (file === '-')
    return tee(source, read, false, (bytes) => pipeline(bytes, process.stdout, { end: false }));

  // A pipe or a device is written to, not replaced.
  const special = await stat(file).then(
    (found) => !found.isFile(),
    () => false,
  );
  const target = special ? file : `${file}.${process.pid}.partial`;
  const handle = await open(target, special ? 'w' : 'wx', 0o600);
  const abandon = (signal: NodeJS.Signals) => {
    if (!special) rmSync(target, { force: true });
    process.kill(process.pid, signal);
  };
  process.once('SIGINT', abandon).once('SIGTERM', abandon);
  try {
    const result = await tee(source, read, /\.(gz|tgz)$/i.test(file), (bytes) => writeFile(handle, bytes));
    if (special) return result;
    await handle.sync();
    await rename(target, file);
    await syncFolder(dirname(file));
    return result;
  } finally {
    process.off('SIGINT', abandon).off('SIGTERM', abandon);
    await handle.close();
    if (!special) await rm(target, { force: true });
  }
}

async function tee<T>(
  source: Bytes,
  read: (bytes: Bytes) => Promise<T>,
  gzip: boolean,
  write: (bytes: Bytes) => Promise<void>,
): Promise<T> {
  const copy = gzip ? createGzip({ level: 1 }) : new PassThrough({ highWaterMark: 1 << 20 });
  const written = write(copy);
  const stopped = new AbortController();
  // The error itself is thrown by `await written` below.
  written.catch(() => stopped.abort());
  async function* copied() {
    for await (const chunk of source) {
      if (!copy.write(chunk)) await once(copy, 'drain', { signal: stopped.signal });
      yield chunk;
    }
  }
  try {
    return await read(copied());
  } finally {
    copy.end();
    await written;
  }
}

async function syncFolder(folder: string): Promise<void> {
  if (process.platform === 'win32') return;
  const handle = await open(folder, 'r');
  await handle.sync().finally(() => handle.close());
}
