import { homedir } from 'node:os';
import { join } from 'node:path';
import { addToCache, findInCache } from './package-cache.js';
import { formatPackageId, isExact, type PackageId, pickVersion } from './package-id.js';
import { type FhirPackage, packageFromTarball } from './package.js';

/** Where packages that are named as `name@version` come from. */
export interface PackagePlaces {
  cache: string;
  /** A FHIR package registry's address, or `off`. */
  registry: string;
  /** An npm registry's address, or `off`. Unset, the user's npm configuration decides. */
  npm?: string | undefined;
}

export function placesFromEnvironment(env = process.env): PackagePlaces {
  return {
    cache: env.FHIR_PACKAGE_CACHE || join(homedir(), '.fhir', 'packages'),
    registry: env.FHIR_PACKAGE_REGISTRY || 'https://packages.fhir.org',
    npm: env.FHIR_PACKAGE_NPM || undefined,
  };
}

const ANSWER_MS = 10_000;
const DOWNLOAD_MS = 300_000;

/** The package, or else what each place said. */
export type Lookup = FhirPackage | { tried: string[] };

export async function obtainPackage(
  id: PackageId,
  places: PackagePlaces,
  options: { download: boolean; warn(message: string): void },
): Promise<Lookup> {
  const cached = await findInCache(places.cache, id);
  if (cached) return cached;
  const tried = [`it is not in ${places.cache}`];
  if (!options.download) return { tried };

  const fetchers = new Map<string, () => Promise<Uint8Array>>();
  if (places.registry !== 'off') fetchers.set(places.registry, () => fetchFromRegistry(id, places.registry));
  if (places.npm !== 'off') {
    fetchers.set('npm', async () => (await import('./npm.js')).fetchFromNpm(formatPackageId(id), places.npm));
  }
  for (const [place, fetchTarball] of fetchers) {
    try {
      const tarball = await fetchTarball();
      const found = await packageFromTarball(tarball, formatPackageId(id));
      if (found.name !== id.name) throw new Error(`it sent ${found.name} instead`);
      await addToCache(places.cache, { name: id.name, version: found.version }, tarball).catch(
        (error: Error) =>
          options.warn(
            `${found.origin} could not be kept in ${places.cache}, and will be fetched again: ${error.message}`,
          ),
      );
      return found;
    } catch (error) {
      const { message, cause } = error as Error & { cause?: { code?: unknown } };
      const code = error instanceof TypeError && typeof cause?.code === 'string' ? ` (${cause.code})` : '';
      tried.push(`${place}: ${message}${code}`);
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
  const silence = new AbortController();
  const timer = setTimeout(() => silence.abort(new Error(`no answer in ${ANSWER_MS / 1000} s`)), ANSWER_MS);
  try {
    const response = await fetch(url, {
      signal: AbortSignal.any([silence.signal, AbortSignal.timeout(DOWNLOAD_MS)]),
    });
    if (response.ok) return response;
    await response.body?.cancel();
    throw new Error(`HTTP ${response.status}`);
  } finally {
    clearTimeout(timer);
  }
}
