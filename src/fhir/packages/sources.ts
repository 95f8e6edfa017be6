import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { splitCanonical } from '../conformance/canonical.js';
import type { ConformanceResource } from '../conformance/resources.js';
import { trim } from '../conformance/trim.js';
import { SetupError } from '../issues/setup-error.js';
import { releaseOfConformance } from '../releases/conformance.js';
import type { Format, ReleaseName } from '../releases/release.js';
import { mayHoldConformance, resourcesIn } from './file-resources.js';
import { looseResources } from './loose-files.js';
import { openSource, type OpenedSource } from './open-source.js';
import { resolvePackages, type PlacedPackage } from './package-graph.js';
import { placesFromEnvironment, type PackagePlaces } from './registries.js';
import { decodeFile } from './source-file.js';

/** The profiles that ship, in a folder for each release. */
export const shippedProfilesFolder = fileURLToPath(new URL('../../../profiles', import.meta.url));

export interface SourcedResource {
  release: ReleaseName;
  resource: ConformanceResource;
  file: string;
  dependency: boolean;
  /** Other URLs that name it, such as a DSTU1 Profile's own for its main structure. */
  aliases?: string[];
  /** A profile as its author wrote it. Dependencies have none. */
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
  const whole = [
    ...packages.flatMap((placed) => packagedResources(placed, warn)),
    ...opened.flatMap((source) => looseResources(source, settings)),
  ];
  return { resources: withoutRepeats(slim(whole), warn), warnings: [...warnings] };
}

function packagedResources(placed: PlacedPackage, warn: (message: string) => void): SourcedResource[] {
  const { dependency } = placed;
  return placed.package.files.flatMap(({ path, bytes }) => {
    try {
      const file = decodeFile(`${placed.package.origin}/${path}`, bytes);
      if (!mayHoldConformance(file)) return [];
      return resourcesIn(file, {
        release: releaseOfConformance(file, undefined, placed.release),
        dependency,
        warn,
      });
    } catch (error) {
      // The operator cannot mend another's package, and may never need this file of it.
      if (!dependency || !(error instanceof SetupError)) throw error;
      warn(`A file of a dependency is left out. ${error.message}`);
      return [];
    }
  });
}

/** Drops prose, and each snapshot that can be worked out: they are most of what every worker would copy. */
function slim(resources: SourcedResource[]): SourcedResource[] {
  const loaded = new Set(resources.map(({ release, resource }) => `${release} ${resource.url}`));
  return resources.map((sourced) => {
    const { resource, release } = sourced;
    if (
      resource.resourceType !== 'StructureDefinition' ||
      !resource.differential ||
      !resource.baseDefinition
    ) {
      return { ...sourced, resource: trim(resource) };
    }
    const base = splitCanonical(resource.baseDefinition).url;
    const derivable =
      base === `http://hl7.org/fhir/StructureDefinition/${resource.type}` || loaded.has(`${release} ${base}`);
    return { ...sourced, resource: trim(derivable ? { ...resource, snapshot: undefined } : resource) };
  });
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
