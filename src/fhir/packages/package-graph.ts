import { SetupError } from '../issues/setup-error.js';
import type { ReleaseName } from '../releases/release.js';
import { releaseOfVersion } from '../releases/releases.js';
import type { OpenedSource } from './open-source.js';
import type { FhirPackage } from './package.js';
import { formatPackageId, parsePackageId, pickVersion, type PackageId } from './package-id.js';
import { obtainPackage, type Lookup, type PackagePlaces } from './registries.js';

/** The tables hold these. The tooling and example packages define nothing that a document uses. */
const BUILT_IN =
  /^hl7\.(fhir\.core|fhir\.r\d+b?\.(core|expansions|examples|elements)|(terminology|fhir\.uv\.(extensions|tools))(\.r\d+b?)?)$/;

export interface PlacedPackage {
  package: FhirPackage;
  release: ReleaseName;
  dependency: boolean;
}

export interface GraphOptions {
  release: ReleaseName;
  onlyRelease?: boolean | undefined;
  places: PackagePlaces;
  warn(this: void, message: string): void;
}

/** The packages of the sources and all that they depend on, each under every release that needs it. */
export async function resolvePackages(
  sources: OpenedSource[],
  options: GraphOptions,
): Promise<PlacedPackage[]> {
  const { places, warn } = options;
  const queue: (PlacedPackage & { download: boolean })[] = [];
  for (const { id, packages, source } of sources) {
    const named = id && (await obtainPackage(id, places, { download: true, warn }));
    if (named && 'tried' in named)
      throw new SetupError(`The package ${source} was not found: ${named.tried.join('; ')}.`);
    for (const given of named ? [named] : packages) {
      for (const release of releasesOf(given, options)) {
        queue.push({ package: given, release, dependency: false, download: id !== undefined });
      }
    }
  }
  // What may be downloaded goes first, so that a dependency shared with a local source is found.
  queue.sort((a, b) => Number(b.download) - Number(a.download));

  const given = queue.map((placed) => placed.package);
  const lookups = new Map<string, Lookup>();
  const missing = new Map<string, string>();

  async function lookUp(id: PackageId, download: boolean): Promise<Lookup> {
    const namesakes = given.filter(({ name }) => name === id.name);
    const version = pickVersion(
      id.version,
      namesakes.map(({ version }) => version),
    );
    // The operator's own copy stands in even where its version differs.
    const own = namesakes.find((it) => it.version === version) ?? namesakes[0];
    if (own) return own;
    const earlier = [true, download].map((way) => lookups.get(`${way} ${formatPackageId(id)}`)).find(Boolean);
    const lookup = earlier ?? (await obtainPackage(id, places, { download, warn }));
    lookups.set(`${download} ${formatPackageId(id)}`, lookup);
    return lookup;
  }

  for (const { package: parent, release, download } of queue) {
    for (const [alias, version] of Object.entries(parent.dependencies)) {
      // `alias@npm:name` lets a package depend on two versions of another.
      const name = alias.replace(/^.*@npm:/, '');
      if (BUILT_IN.test(name)) continue;
      const label = formatPackageId({ name, version });
      const id = parsePackageId(label);
      const found = id ? await lookUp(id, download) : { tried: ['that is not a package name and version'] };
      if ('tried' in found) {
        if (!missing.has(label)) missing.set(label, missingMessage(parent, label, found.tried));
        continue;
      }
      missing.delete(label);
      const isSame = (other: FhirPackage) => other.name === found.name && other.version === found.version;
      if (!queue.some((placed) => placed.release === release && isSame(placed.package))) {
        queue.push({ package: found, release, dependency: true, download });
      }
    }
  }
  for (const message of missing.values()) warn(message);
  return queue;
}

function missingMessage(parent: FhirPackage, label: string, tried: string[]): string {
  return (
    `${formatPackageId(parent)} depends on ${label}, which was not found (${tried.join('; ')}). ` +
    'The profiles, extensions and value sets that it defines cannot be checked. To have them checked, add it as a profile source.'
  );
}

function releasesOf({ fhirVersions, origin }: FhirPackage, options: GraphOptions): ReleaseName[] {
  if (options.onlyRelease || fhirVersions.length === 0) return [options.release];
  const releases = new Set(fhirVersions.flatMap((version) => releaseOfVersion(version) ?? []));
  if (releases.size > 0) return [...releases];
  throw new SetupError(
    `${origin}: This package is for FHIR ${fhirVersions.join(', ')}, which is not supported.`,
  );
}
