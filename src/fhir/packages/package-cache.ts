import { mkdir, mkdtemp, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { type PackageId, parsePackageId, pickVersion } from './package-id.js';
import { type FhirPackage, packageInFolder } from './package.js';
import { readTarball } from './tarball.js';

/* The cache that FHIR tools share: a folder `name#version/package` for each package. */

const folderName = ({ name, version }: PackageId): string => `${name.replace('/', '$')}#${version}`;

export async function findInCache(cache: string, id: PackageId): Promise<FhirPackage | undefined> {
  const prefix = folderName({ name: id.name, version: '' });
  const folders = await readdir(cache).catch(() => []);
  const byVersion = new Map(
    folders
      .filter((folder) => folder.toLowerCase().startsWith(prefix))
      .map((folder) => [folder.slice(prefix.length), folder]),
  );
  const version = pickVersion(id.version, [...byVersion.keys()]);
  return version === undefined ? undefined : packageInFolder(join(cache, byVersion.get(version)!));
}

/** Unpacks a package into the cache in one step, so that no tool ever sees a part of it. */
export async function addToCache(cache: string, id: PackageId, tarball: Uint8Array): Promise<void> {
  if (!parsePackageId(`${id.name}@${id.version}`)) throw new Error('its version is not a plain one');
  await mkdir(cache, { recursive: true });
  const draft = await mkdtemp(join(cache, '.download-'));
  try {
    for (const { path, bytes } of await readTarball(tarball, () => true)) {
      const file = join(draft, 'entry', 'package', path);
      await mkdir(dirname(file), { recursive: true });
      await writeFile(file, bytes);
    }
    await rename(join(draft, 'entry'), join(cache, folderName(id)));
  } catch (error) {
    // Another process got there first.
    if ((error as NodeJS.ErrnoException).code !== 'ENOTEMPTY') throw error;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}
