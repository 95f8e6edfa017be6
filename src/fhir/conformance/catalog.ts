import type { SourcedResource } from '../packages/sources.js';
import type { Release } from '../releases/release.js';
import { compareVersions, splitCanonical } from './canonical.js';
import type { Catalog, ConformanceResource, ConformanceResources, SearchParameter } from './resources.js';

const MOST_REMEMBERED = 5000;
const LONGEST_REMEMBERED = 300;

/** The loaded resources of this release, over HL7's own. */
export function createCatalog(release: Release, resources: readonly SourcedResource[]): Catalog {
  const preferred = resources
    .filter((sourced) => sourced.release === release.name)
    .sort(
      (a, b) =>
        Number(a.dependency) - Number(b.dependency) ||
        compareVersions(b.resource.version, a.resource.version),
    );
  const byUrl = new Map<string, SourcedResource[]>();
  for (const sourced of preferred) {
    const { resourceType, url } = sourced.resource;
    for (const name of [url, ...(sourced.aliases ?? [])]) {
      const key = `${resourceType} ${name}`;
      byUrl.set(key, [...(byUrl.get(key) ?? []), sourced]);
    }
  }
  // What a dependency defines for other servers' searches is not ours to offer.
  const parameters = preferred.flatMap(({ resource, dependency }) =>
    resource.resourceType === 'SearchParameter' && !dependency ? [resource] : [],
  );

  function find(type: keyof ConformanceResources, canonical: string): ConformanceResource | undefined {
    const { url, version } = splitCanonical(canonical);
    const held = byUrl.get(`${type} ${url}`)?.map(({ resource }) => resource);
    const loaded = version
      ? (held?.find((it) => it.version === version) ?? held?.find((it) => isPatchOf(it.version, version)))
      : held?.[0];
    // Packages carry empty stubs of code systems that they use; those must not hide the codes.
    const stub = loaded?.resourceType === 'CodeSystem' && loaded.content === 'not-present';
    return stub
      ? (release.catalog.find(type, canonical) ?? loaded)
      : (loaded ?? release.catalog.find(type, canonical));
  }

  function searchParameters(resourceType: string): SearchParameter[] {
    const ancestry = release.definitions.type(resourceType)?.ancestry;
    const own = parameters.filter(({ base }) => base.some((name) => ancestry?.has(name)));
    const byCode = new Map<string, SearchParameter>();
    for (const parameter of [...release.catalog.searchParameters(resourceType), ...own.reverse()]) {
      if (parameter.expression || !byCode.has(parameter.code)) byCode.set(parameter.code, parameter);
    }
    return [...byCode.values()];
  }

  return { find: remembering(find) as Catalog['find'], searchParameters };
}

type Find = (type: keyof ConformanceResources, canonical: string) => ConformanceResource | undefined;

/** Documents name the same few systems and extensions again and again, and we hold many of them in no table. */
function remembering(find: Find): Find {
  const byType = new Map<string, Map<string, ConformanceResource | null>>();
  return (type, canonical) => {
    let known = byType.get(type);
    if (!known || known.size === MOST_REMEMBERED) byType.set(type, (known = new Map<string, never>()));
    let found = known.get(canonical);
    if (found === undefined) {
      found = find(type, canonical) ?? null;
      // A copy, since a string cut from a document keeps the whole of that document in memory.
      if (canonical.length <= LONGEST_REMEMBERED) known.set(structuredClone(canonical), found);
    }
    return found ?? undefined;
  };
}

/** A reference may give only the major and minor version: `1.2` and `1.2.x` both name `1.2.3`. */
function isPatchOf(version: string | undefined, wanted: string): boolean {
  const minor = /^(\d+\.\d+)(\.[x*])?$/.exec(wanted)?.[1];
  return minor !== undefined && version?.startsWith(`${minor}.`) === true;
}
