import { isDeepStrictEqual } from 'node:util';
import { compareVersions } from '../conformance/canonical.js';
import { type LoadedPackage, withDependencies } from '../conformance/scope.js';
import { SetupError } from '../issues/setup-error.js';
import type { ReleaseName } from '../releases/release.js';
import { releaseOfVersion } from '../releases/releases.js';
import type { OpenedSource } from './open-source.js';
import { formatPackageId, type PackageId, parsePackageId, pickVersion } from './package-id.js';
import type { FhirPackage } from './package.js';
import { obtainPackage, type PackageLocations, type PackageLookup } from './registries.js';
import type { Warn } from './warnings.js';

/** The tables hold these. The tooling and example packages define nothing that a document uses. */
const BUILT_IN =
  /^hl7\.(fhir\.core|fhir\.r\d+b?\.(core|expansions|examples|elements)|(terminology|fhir\.uv\.(extensions|tools))(\.r\d+b?)?)$/;

/** A package's files, and how it is loaded under one release. */
export interface ResolvedPackage {
  readonly content: FhirPackage;
  readonly loaded: LoadedPackage;
  /** Whether its dependencies may be downloaded. */
  readonly download: boolean;
}

export interface GraphOptions {
  /** The release of a package whose manifest names none. */
  release: ReleaseName;
  /** Also read a package for an unsupported FHIR version under `release`. */
  onlyRelease?: boolean | undefined;
  locations: PackageLocations;
  warn: Warn;
}

/** The packages of the sources and all that they depend on, each under every release that needs it. */
export async function resolvePackages(
  sources: OpenedSource[],
  options: GraphOptions,
): Promise<ResolvedPackage[]> {
  const { locations, warn } = options;
  const downloads = await givenPackages(sources, options);
  const given = [...downloads.keys()];
  const queue: ResolvedPackage[] = [];
  const lookups = new Map<string, PackageLookup>();

  function enqueue(content: FhirPackage, release: ReleaseName, download: boolean): LoadedPackage {
    const { name, version, origin } = content;
    const isSame = ({ loaded }: ResolvedPackage) =>
      loaded.release === release && loaded.name === name && loaded.version === version;
    const earlier = queue.find(isSame);
    if (earlier) return earlier.loaded;
    const loaded: LoadedPackage = {
      name,
      version,
      origin,
      release,
      dependency: true,
      replacesBuiltIn: false,
      broughtBy: [],
      dependencies: [],
      missing: [],
      unreadableUrls: [],
    };
    queue.push({ content, loaded, download });
    return loaded;
  }

  async function lookUp(id: PackageId, download: boolean): Promise<PackageLookup> {
    const label = formatPackageId(id);
    if (!parsePackageId(label)) return { tried: ['that is not a package name and version'] };
    const lookup =
      lookups.get(`true ${label}`) ??
      lookups.get(`${download} ${label}`) ??
      (await obtainPackage(id, locations, { download, warn }));
    lookups.set(`${download} ${label}`, lookup);
    return lookup;
  }

  async function resolveDependency(id: PackageId, parent: ResolvedPackage): Promise<FhirPackage | undefined> {
    const exact = pick(id, given);
    if (exact || BUILT_IN.test(id.name)) return exact;
    const found = await lookUp(id, parent.download);
    if (!('tried' in found)) return found;
    const need = `${formatPackageId(parent.content)} depends on ${formatPackageId(id)}`;
    const other = substituteFor(id, parent.content, given);
    if (other) {
      warn(`${need}, which was not found. Version ${other.version} is used in its place.`, 'version');
      return other;
    }
    parent.loaded.missing.push(id);
    warn(
      `${need}, which was not found (${found.tried.join('; ')}). The profiles, extensions and value sets ` +
        'that it defines cannot be checked. To have them checked, add it as a profile source.',
      'missing',
    );
    return undefined;
  }

  // What may be downloaded goes first, so that a dependency shared with a local source is found.
  const roots = [...downloads]
    .sort(([, a], [, b]) => Number(b) - Number(a))
    .flatMap(([content, download]) =>
      releasesOf(content, options).map((release) => enqueue(content, release, download)),
    );
  for (const parent of queue) {
    for (const id of parent.content.dependencies) {
      const found = await resolveDependency(id, parent);
      if (found) parent.loaded.dependencies.push(enqueue(found, parent.loaded.release, parent.download));
    }
  }
  for (const root of roots) {
    assignRole(root, roots, queue);
    if (root.dependency) continue;
    const needed = withDependencies(root);
    for (const { content, loaded } of queue)
      if (!downloads.has(content) && needed.includes(loaded)) loaded.broughtBy.push(root.name);
  }
  // A package for an older FHIR version can still be a dependency, since terminology has kept its form.
  const unused = given.find((content) => !queue.some((resolved) => resolved.content === content));
  if (unused) {
    const versions = unused.fhirVersions.join(', ');
    throw new SetupError(`${unused.origin}: This package is for FHIR ${versions}, which is not supported.`);
  }
  return queue;
}

/** The packages that the sources name, each once, and whether it was named in a way that allows downloads. */
async function givenPackages(
  sources: OpenedSource[],
  { locations, warn }: GraphOptions,
): Promise<Map<FhirPackage, boolean>> {
  const given = new Map<FhirPackage, boolean>();
  for (const { id, packages, source } of sources) {
    const named = id && (await obtainPackage(id, locations, { download: true, warn }));
    if (named && 'tried' in named)
      throw new SetupError(`The package ${source} was not found: ${named.tried.join('; ')}.`);
    for (const content of named ? [named] : packages) {
      const label = formatPackageId(content);
      const earlier = [...given.keys()].find((other) => formatPackageId(other) === label);
      given.set(content, id !== undefined || (earlier !== undefined && given.get(earlier)!));
      if (!earlier) continue;
      given.delete(earlier);
      if (!isDeepStrictEqual(new Set(earlier.files), new Set(content.files)))
        warn(`${earlier.origin} and ${content.origin} are both ${label}, but differ. The second is used.`);
    }
  }
  return given;
}

function pick({ name, version }: PackageId, among: readonly FhirPackage[]): FhirPackage | undefined {
  const namesakes = among.filter((other) => other.name === name);
  const picked = pickVersion(
    version,
    namesakes.map((other) => other.version),
  );
  return namesakes.find((other) => other.version === picked);
}

/** Manifests often name a version that was withdrawn or never published, so the nearest one given is used. */
function substituteFor(id: PackageId, parent: FhirPackage, given: FhirPackage[]): FhirPackage | undefined {
  const patch = pick({ name: id.name, version: id.version.split('.', 2).join('.') }, given);
  if (patch) return patch;
  // What came with another version of the same guide must not change the verdicts under this one.
  const taken = given
    .filter((other) => other.name === parent.name && other !== parent)
    .flatMap((other) => other.dependencies.map((need) => pick(need, given)));
  const free = given
    .filter((other) => other.name === id.name && !taken.includes(other))
    .sort((a, b) => compareVersions(a.version, b.version));
  return free.find((other) => compareVersions(other.version, id.version) > 0) ?? free.at(-1);
}

/** A package that another source needs is a dependency, although it was given as a source too. */
function assignRole(root: LoadedPackage, roots: LoadedPackage[], all: ResolvedPackage[]): void {
  const needs = (a: LoadedPackage, b: LoadedPackage) =>
    withDependencies(a).some(({ name, version }) => name === b.name && version === b.version);
  // Two packages that need each other are both sources.
  const isNeeded = roots.some((other) => needs(other, root) && !needs(root, other));
  root.replacesBuiltIn = BUILT_IN.test(root.name) && !isNeeded;
  root.dependency =
    isNeeded ||
    (root.replacesBuiltIn &&
      all.some(({ content }) => content.dependencies.some(({ name }) => name === root.name)));
}

function releasesOf({ fhirVersions }: FhirPackage, options: GraphOptions): ReleaseName[] {
  const releases = new Set(fhirVersions.flatMap((version) => releaseOfVersion(version) ?? []));
  const isUnstated = fhirVersions.length === 0 || (releases.size === 0 && options.onlyRelease);
  return isUnstated ? [options.release] : [...releases];
}
