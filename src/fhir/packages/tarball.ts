import { gunzipSync } from 'node:zlib';

export interface PackedFile {
  /** Relative to the package's own folder. */
  path: string;
  bytes: Buffer;
}

/** The files of a .tgz package that `wanted` picks. Links are passed over, and nothing is written. */
export async function readTarball(
  tarball: Uint8Array,
  wanted: (path: string) => boolean,
): Promise<PackedFile[]> {
  const { extract } = await import('tar-stream');
  const files: PackedFile[] = [];
  const archive = extract();
  archive.end(gunzipSync(tarball, { chunkSize: 1 << 20 }));
  for await (const entry of archive) {
    const path = entry.header.name.replace(/^(\.\/)?package\//, '');
    if (entry.header.type !== 'file' || !wanted(path) || path.split(/[/\\]/).includes('..')) {
      entry.resume();
      continue;
    }
    const chunks: Buffer[] = [];
    for await (const chunk of entry) chunks.push(chunk as Buffer);
    files.push({ path, bytes: chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks) });
  }
  return files;
}
