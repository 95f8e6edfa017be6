import { mkdir, mkdtemp, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { formatPackageId, isExact, type PackageId, parsePackageId, pickVersion } from './package-id.js';
import { type FhirPackage, packageFromTarball, packageInFolder, readTarball } from './package.js';

/** Where packages that are named as `name@version` come from. */
export interface PackageLocations {
  cache: string;
  /** A FHIR package registry's address, or `off`. */
  registry: string;
  /** An npm registry's address, or `off`. Unset, the user's npm configuration decides. */
  npm?: string | undefined;
}

export function locationsFromEnvironment(env = process.env): PackageLocations {
  return {
    cache: env.FHIR_PACKAGE_CACHE || join(homedir(), '.fhir', 'packages'),
    registry: env.FHIR_PACKAGE_REGISTRY || 'https://packages.fhir.org',
    npm: env.FHIR_PACKAGE_NPM || undefined,
  };
}

const ANSWER_MS = 10_000;
const DOWNLOAD_MS = 300_000;

/** The package, or else why each cache and registry did not have it. */
export type PackageLookup = FhirPackage | { tried: string[] };

export async function obtainPackage(
  id: PackageId,
  locations: PackageLocations,
  options: { download: boolean; warn(message: string): void },
): Promise<PackageLookup> {
  const cached = await findInCache(locations.cache, id);
  if (cached) return cached;
  const tried = [`it is not in ${locations.cache}`];
  if (!options.download) return { tried };

  const fetchers = new Map<string, () => Promise<Uint8Array>>();
  if (locations.registry !== 'off')
    fetchers.set(locations.registry, () => fetchFromRegistry(id, locations.registry));
  if (locations.npm !== 'off') {
    fetchers.set('npm', async () =>
      (await import('./npm.js')).fetchFromNpm(formatPackageId(id), locations.npm),
    );
  }
  for (const [origin, fetchTarball] of fetchers) {
    try {
      const tarball = await fetchTarball();
      const found = await packageFromTarball(tarball, formatPackageId(id));
      if (found.name !== id.name) throw new Error(`it sent ${found.name} instead`);
      await addToCache(locations.cache, { name: id.name, version: found.version }, tarball).catch(
        (error: Error) =>
          options.warn(
            `${found.origin} could not be kept in ${locations.cache}, and will be fetched again: ${error.message}`,
          ),
      );
      return found;
    } catch (error) {
      const { message, cause } = error as Error & { cause?: { code?: unknown } };
      const code = error instanceof TypeError && typeof cause?.code === 'string' ? ` (${cause.code})` : '';
      tried.push(`${origin}: ${message}${code}`);
    }
  }
  return { tried };
}

async function fetchFromRegistry({ name, version }: PackageId, registry: string): Promise<Uint8Array> {
  const address = `${registry.replace(/\/+$/, '')}/${name}`;
  let exact: string | undefined = version;
  if (!isExact(version)) {
    const listing = (await (await get(address)).json()) as { versions?: object };
    exact = pickVersion(version, Object.keys(listing.versions ?? {}));
    if (!exact) throw new Error(`no version matches ${version}`);
  }
  return new Uint8Array(await (await get(`${address}/${encodeURIComponent(exact)}`)).arrayBuffer());
}

/** A registry that does not answer is given up quickly; a large package may take its time. */
async function get(url: string): Promise<Response> {
  const noAnswer = new AbortController();
  const timer = setTimeout(() => noAnswer.abort(new Error(`no answer in ${ANSWER_MS / 1000} s`)), ANSWER_MS);
  try {
    const response = await fetch(url, {
      signal: AbortSignal.any([noAnswer.signal, AbortSignal.timeout(DOWNLOAD_MS)]),
    });
    if (response.ok) return response;
    await response.body?.cancel();
    throw new Error(`HTTP ${response.status}`);
  } finally {
    clearTimeout(timer);
  }
}

/* The cache that FHIR tools share: a folder `name#version/package` for each package. */

const folderName = ({ name, version }: PackageId): string => `${name.replace('/', '$')}#${version}`;

async function findInCache(cache: string, id: PackageId): Promise<FhirPackage | undefined> {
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
async function addToCache(cache: string, id: PackageId, tarball: Uint8Array): Promise<void> {
  if (!parsePackageId(`${id.name}@${id.version}`)) throw new Error('its version is not a plain one');
  await mkdir(cache, { recursive: true });
  const temporary = await mkdtemp(join(cache, '.download-'));
  try {
    for (const { path, bytes } of await readTarball(tarball, () => true)) {
      const file = join(temporary, 'entry', 'package', path);
      await mkdir(dirname(file), { recursive: true });
      await writeFile(file, bytes);
    }
    await rename(join(temporary, 'entry'), join(cache, folderName(id)));
  } catch (error) {
    // Another process got there first.
    if ((error as NodeJS.ErrnoException).code !== 'ENOTEMPTY') throw error;
  } finally {
    await rm(temporary, { recursive: true, force: true });
  }
}
