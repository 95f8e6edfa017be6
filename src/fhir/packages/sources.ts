import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { CORE_PROFILES } from '../conformance/canonical.js';
import { LoadedCatalog } from '../conformance/catalog.js';
import type { ConformanceResource } from '../conformance/resources.js';
import type { LoadedPackage, SourcedResource } from '../conformance/scope.js';
import { trim } from '../conformance/trim.js';
import type { ReleaseName } from '../releases/release.js';
import { getRelease } from '../releases/releases.js';
import { looseResources } from './loose-files.js';
import { type OpenedSource, openSource } from './open-source.js';
import { resolvePackages } from './package-graph.js';
import { packagedFiles } from './packaged-files.js';
import { locationsFromEnvironment, type PackageLocations } from './registries.js';
import type { SourceWarning, Warn } from './warnings.js';

/** The profiles that ship, in a folder for each release. */
export const shippedProfilesFolder = fileURLToPath(new URL('../../../profiles', import.meta.url));

export const isShipped = ({ source }: SourcedResource): boolean => source === shippedProfilesFolder;

/** Plain data, which can be passed to a worker. */
export interface LoadedSources {
  resources: SourcedResource[];
  packages: LoadedPackage[];
  warnings: SourceWarning[];
}

export interface SourceOptions {
  /** The release of files that do not state one. */
  release: ReleaseName;
  /** Loads every loose file under `release`, whatever it states. A package's manifest still decides for the package. */
  onlyRelease?: boolean | undefined;
  /** By default the environment sets these. */
  locations?: PackageLocations | undefined;
}

/** Reads files, folders, packages and `name@version`. Throws a SetupError for a missing source or a broken loose file. */
export async function loadSources(
  sources: readonly string[],
  options: SourceOptions,
): Promise<LoadedSources> {
  const warnings = new Map<string, SourceWarning>();
  const warn: Warn = (message, topic = 'source') => void warnings.set(message, { topic, message });
  const settings = { ...options, locations: options.locations ?? locationsFromEnvironment(), warn };

  const opened: OpenedSource[] = [];
  for (const source of new Set(sources)) opened.push(await openSource(source));
  const resolved = await resolvePackages(opened, settings);
  const packages = resolved.map(({ loaded }) => loaded);
  const packaged = resolved.flatMap((each) => packagedFiles(each, warn));
  const loose = opened.flatMap((source) => looseResources(source, settings));

  const all = [...packaged.flatMap((file) => file.resources), ...loose];
  const isDerivable = derivableFrom(all, packages);
  const isReadWhole = readByInvariants(all);
  const resources = [
    ...packaged.flatMap((file) => (file.resources.every(isDerivable) ? file.resources : file.readWhole())),
    ...loose,
  ].map((sourced) => {
    // Snapshots and prose are most of what every worker would have to copy.
    const resource = isDerivable(sourced) ? { ...sourced.resource, snapshot: undefined } : sourced.resource;
    return { ...sourced, resource: isReadWhole(resource) ? resource : trim(resource) };
  });
  return { resources: withoutRepeats(resources, warn), packages, warnings: [...warnings.values()] };
}

/** Whether a resource has no need of a snapshot, because its differential and its base are at hand. */
function derivableFrom(all: SourcedResource[], packages: LoadedPackage[]): (it: SourcedResource) => boolean {
  const catalogs = new Map<ReleaseName, LoadedCatalog>();
  return ({ release, resource, package: owner }) => {
    if (resource.resourceType !== 'StructureDefinition') return true;
    const { differential, baseDefinition, kind, type } = resource;
    if (!differential || !baseDefinition) return false;
    if (kind === 'logical' || baseDefinition === CORE_PROFILES + type) return true;
    if (!catalogs.has(release)) catalogs.set(release, new LoadedCatalog(getRelease(release), all, packages));
    const catalog = catalogs.get(release)!;
    return catalog.find('StructureDefinition', baseDefinition, owner && catalog.scopeOf(owner)) !== undefined;
  };
}

/** An invariant may read any part of a definition that it resolves, so such a definition is kept whole. */
function readByInvariants(all: SourcedResource[]): (resource: ConformanceResource) => boolean {
  const expressions = all
    .flatMap(({ resource }) => (resource.resourceType === 'StructureDefinition' ? resource : []))
    .flatMap(({ differential, snapshot }) => (differential ?? snapshot)?.element ?? [])
    .flatMap(({ constraint = [] }) => constraint.map(({ expression = '' }) => expression));
  const named = expressions
    .filter((text) => /\bresolve\s*\(/.test(text))
    .flatMap((text) => [...text.matchAll(/['"]([a-z]+:[^'"|\s]+)/g)]);
  const urls = new Set(named.map(([, url]) => url));
  // Where the document gives the URL, any value set or code system may be meant.
  const readsAny = expressions.some((text) =>
    /[^'"]\.resolve\(\s*\)\s*\.(compose|expansion|concept)\b/.test(text),
  );
  return ({ url, resourceType }) => urls.has(url) || (readsAny && resourceType !== 'StructureDefinition');
}

/** Of two resources with one URL and version in one package, or among the loose files, the later is kept. */
function withoutRepeats(resources: SourcedResource[], warn: Warn): SourcedResource[] {
  const kept = new Map<string, SourcedResource>();
  for (const sourced of resources) {
    const { resource, release, file } = sourced;
    const { resourceType, url, version } = resource;
    // The fragments of a code system share its URL and version.
    const part = resourceType === 'CodeSystem' && resource.content === 'fragment' ? file : '';
    const key = JSON.stringify([release, sourced.package?.origin, resourceType, url, version, part]);
    const earlier = kept.get(key);
    if (earlier && !earlier.dependency && !isDeepStrictEqual(earlier.resource, resource))
      warn(`${earlier.file} and ${file} define ${url} differently. The second is used.`);
    kept.set(key, sourced);
  }
  return [...kept.values()];
}
