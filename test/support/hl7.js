import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { readTarball } from '../../dist/fhir/packages/package.js';
import { download } from '../../scripts/definitions/download.js';

/** One of the pinned packages. `folder` holds its files: package.json and the resources are at the top. */
export async function hl7Package(name) {
  const { path: tarball, bytes } = await download(name);
  const folder = tarball.replace(/\.tgz$/, '');
  if (!existsSync(folder)) await unpack(bytes, folder);
  return { tarball, folder };
}

async function unpack(tarball, folder) {
  const draft = await mkdtemp(`${folder}-`);
  for (const { path, bytes } of await readTarball(tarball, () => true)) {
    await mkdir(dirname(join(draft, path)), { recursive: true });
    await writeFile(join(draft, path), bytes);
  }
  try {
    await rename(draft, folder);
  } catch (error) {
    // Test files run side by side, and another may have unpacked it first.
    await rm(draft, { recursive: true });
    if (!existsSync(folder)) throw error;
  }
}
