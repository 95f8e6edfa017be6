import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { splitCanonical } from '../conformance/canonical.js';
import type { ConformanceResource } from '../conformance/resources.js';
import { trim } from '../conformance/trim.js';
import type { Format, ReleaseName } from '../releases/release.js';
import { looseResources } from './loose-files.js';
import { openSource, type OpenedSource } from './open-source.js';
import { resolvePackages } from './package-graph.js';
import { packagedFiles } from './packaged-files.js';
import { placesFromEnvironment, type PackagePlaces } from './registries.js';

/** The profiles that ship, in a folder for each release. */
export const shippedProfilesFolder = fileURLToPath(new URL('../../../profiles', import.meta.url));

export interface SourcedResource {
  release: ReleaseName;
  resource: ConformanceResource;
  file: string;
  dependency: boolean;
  /** Other URLs that name it, such as a DSTU1 Profile's own for its main structure. */
  aliases?: string[];
  /** A profile as its author wrote it, less what a publisher generated for it. Dependencies have none. */
  original?: { text: string; format: Format };
}

/** Plain data, which can be passed to a worker. */
export interface LoadedSources {
  resources: SourcedResource[];
  warnings: string[];
}

export interface SourceOptions {
  /** For files that do not say. */
  release: ReleaseName;
  /** Load everything under `release`, whatever it says. */
  onlyRelease?: boolean | undefined;
  /** By default, as the environment sets them. */
  places?: PackagePlaces | undefined;
}

/** Reads files, folders, packages and `name@version`. Throws a SetupError for one that is missing or broken. */
export async function loadSources(
  sources: readonly string[],
  options: SourceOptions,
): Promise<LoadedSources> {
  const warnings = new Set<string>();
  const warn = (message: string) => void warnings.add(message);
  const settings = { ...options, places: options.places ?? placesFromEnvironment(), warn };

  const opened: OpenedSource[] = [];
  for (const source of new Set(sources)) opened.push(await openSource(source));
  const packages = await resolvePackages(opened, settings);
  const packaged = packages.flatMap((placed) => packagedFiles(placed, warn));
  const loose = opened.flatMap((source) => looseResources(source, settings));

  const isDerivable = derivableFrom([...packaged.flatMap((file) => file.resources), ...loose]);
  const resources = [
    ...packaged.flatMap((file) => (file.resources.every(isDerivable) ? file.resources : file.readWhole())),
    ...loose,
  ].map((sourced) => {
    // Snapshots and prose are most of what every worker would have to copy.
    const resource = isDerivable(sourced) ? { ...sourced.resource, snapshot: undefined } : sourced.resource;
    return { ...sourced, resource: trim(resource) };
  });
  return { resources: withoutRepeats(resources, warn), warnings: [...warnings] };
}

/** Whether a resource has no need of a snapshot, because its differential and its base are at hand. */
function derivableFrom(all: SourcedResource[]): (sourced: SourcedResource) => boolean {
  const loaded = new Set(all.map(({ release, resource }) => `${release} ${resource.url}`));
  return ({ release, resource }) => {
    if (resource.resourceType !== 'StructureDefinition') return true;
    if (!resource.differential || !resource.baseDefinition) return false;
    const base = splitCanonical(resource.baseDefinition).url;
    const isBaseType = base === `http://hl7.org/fhir/StructureDefinition/${resource.type}`;
    return isBaseType || resource.kind === 'logical' || loaded.has(`${release} ${base}`);
  };
}

/** Of two with one URL and version, a source beats a dependency, and then the later beats the earlier. */
function withoutRepeats(resources: SourcedResource[], warn: (message: string) => void): SourcedResource[] {
  const kept = new Map<string, SourcedResource>();
  for (const sourced of resources) {
    const { resourceType, url, version } = sourced.resource;
    const key = `${sourced.release} ${resourceType} ${url}|${version}`;
    const earlier = kept.get(key);
    if (earlier && sourced.dependency) continue;
    if (earlier && !earlier.dependency && !isDeepStrictEqual(earlier.resource, sourced.resource)) {
      warn(`${earlier.file} and ${sourced.file} define ${url} differently. The second is used.`);
    }
    kept.set(key, sourced);
  }
  return [...kept.values()];
}
