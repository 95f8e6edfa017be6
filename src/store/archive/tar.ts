import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { extract, pack } from 'tar-stream';
import { messageOf } from '../errors.js';
import { ArchiveError, type ArchiveFile } from './format.js';

/** Asks for the next file only when the reader has room for it. */
export async function* tarOf(files: AsyncIterable<ArchiveFile>): AsyncGenerator<Uint8Array> {
  const tar = pack();
  const fill = async () => {
    for await (const { name, bytes } of files) {
      await new Promise<void>((resolve, reject) => {
        tar
          .entry({ name, mode: 0o600 }, bytes, (error) => (error ? reject(error) : resolve()))
          .on('error', reject);
      });
    }
    tar.finalize();
  };
  const filling = fill().catch((error: Error) => tar.destroy(error));
  try {
    yield* tar as AsyncIterable<Uint8Array>;
  } finally {
    tar.destroy();
    await filling;
  }
}

/** The files of a tar, gzipped or not. A fault of `source` is passed on as it is. */
export async function* filesInTar(source: AsyncIterable<Uint8Array>): AsyncGenerator<ArchiveFile> {
  let sourceFault: unknown;
  async function* watched() {
    try {
      yield* source;
    } catch (error) {
      throw (sourceFault = error);
    }
  }
  const tar = extract();
  const entries = tar[Symbol.asyncIterator]();
  pipeline(Readable.from(gunzipped(watched())), tar as unknown as NodeJS.WritableStream, () => {});
  try {
    for await (const entry of { [Symbol.asyncIterator]: () => entries }) {
      const chunks: Uint8Array[] = [];
      for await (const chunk of entry) chunks.push(chunk as Uint8Array);
      if (entry.header.type === 'file') yield { name: entry.header.name, bytes: Buffer.concat(chunks) };
    }
  } catch (error) {
    if (sourceFault instanceof Error) throw sourceFault;
    throw new ArchiveError(`The archive is cut off, damaged or not a tar file (${messageOf(error)}).`);
  }
}

async function* gunzipped(chunks: AsyncGenerator<Uint8Array>): AsyncGenerator<Uint8Array> {
  const first = await chunks.next();
  if (first.done) return;
  async function* all(head: Uint8Array) {
    yield head;
    yield* chunks;
  }
  // A tar starts with a file's name, and no name starts with gzip's first byte.
  if (first.value[0] !== 0x1f) yield* all(first.value);
  else yield* pipeline(all(first.value), createGunzip(), () => {});
}
