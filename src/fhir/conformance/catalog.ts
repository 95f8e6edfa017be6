import type { Release, ReleaseName } from '../releases/release.js';
import { getRelease, releaseOfVersion, usesProfilesOf } from '../releases/releases.js';
import { openTable } from '../tables/table.js';
import { compareVersions, matchesVersion, splitCanonical } from './canonical.js';
import { type Displays, displaysIn } from './displays.js';
import type {
  Catalog,
  CodeSystem,
  ConformanceResource,
  ConformanceResources,
  SearchParameter,
  ValueSet,
} from './resources.js';
import { type LoadedPackage, Scope, type SourcedResource, withDependencies } from './scope.js';

type Type = keyof ConformanceResources;

/** One resource that a canonical URL may mean. */
interface Candidate {
  readonly resource: ConformanceResource;
  readonly from: LoadedPackage | 'loose' | 'built-in';
}

const HL7_DISPLAYS = openTable('displays');
const CACHE_SIZE = 5000;
const MAX_CACHED_LENGTH = 300;
const NOTHING: readonly never[] = [];
const CORE = /^http:\/\/hl7\.org\/fhir\/(\w+\/)?[^/]+$/;

/** Packages carry empty stubs of code systems that they use; those must not hide the codes. */
const isStub = (resource: ConformanceResource): boolean =>
  resource.resourceType === 'CodeSystem' &&
  resource.content !== 'supplement' &&
  (resource.content === 'not-present' || !resource.concept?.length);

/** The lowest rank wins: the scope's packages, the operator's own files, HL7's, and then the rest. */
function rankOf({ from, resource }: Candidate, scope: Scope): number {
  if (isStub(resource)) return Number.MAX_SAFE_INTEGER;
  const position = typeof from === 'string' ? -1 : scope.packages.indexOf(from);
  if (position >= 0) return position;
  const afterScope = scope.packages.length;
  if (from === 'loose' || (from !== 'built-in' && from.replacesBuiltIn)) return afterScope;
  return from === 'built-in' || scope === Scope.OPEN ? afterScope + 1 : afterScope + 2;
}

/** A bare URL never leads from one version of a package into another. */
const isExcluded = ({ from }: Candidate, scope: Scope): boolean =>
  typeof from !== 'string' && !from.replacesBuiltIn && scope.excludes(from);

/** The conformance resources that one release can use: the loaded ones, and HL7's own. */
export class LoadedCatalog implements Catalog {
  readonly packages: readonly LoadedPackage[];
  /** Whether some package is loaded in more than one version. */
  readonly hasVersions: boolean;
  private readonly byUrl = new Map<string, Candidate[]>();
  private readonly scopes = new Map<object, Scope>();
  private readonly parameters: SearchParameter[] = [];
  private readonly cache = new Map<Type, Map<string, readonly Candidate[]>>();
  private readonly valueSets: ValueSet[] = [];
  private displays: Map<string, Displays> | undefined;

  constructor(
    private readonly release: Release,
    resources: readonly SourcedResource[],
    packages: readonly LoadedPackage[],
  ) {
    const isUsable = (it: { release: ReleaseName }) => usesProfilesOf(release, it.release);
    this.packages = packages.filter(isUsable);
    this.hasVersions = new Set(this.packages.map(({ name }) => name)).size < this.packages.length;
    for (const loaded of this.packages) this.scopes.set(loaded, new Scope(withDependencies(loaded)));

    // The order of the sources plays no part, so that every server with the same sources agrees.
    const preferred = resources
      .filter(isUsable)
      .sort(
        (a, b) =>
          Number(a.release !== release.name) - Number(b.release !== release.name) ||
          Number(a.dependency) - Number(b.dependency) ||
          compareVersions(b.resource.version, a.resource.version) ||
          compareVersions(b.package?.version, a.package?.version) ||
          compareVersions(a.package?.name, b.package?.name),
      );
    for (const sourced of preferred) this.add(sourced);
  }

  /** `url|version` finds that version alone. A bare URL finds the latest among the candidates of the best rank. */
  find<T extends Type>(type: T, canonical: string, scope = Scope.OPEN): ConformanceResources[T] | undefined {
    return this.findAll(type, canonical, scope)[0];
  }

  /** All the versions of the best rank, the preferred one first. */
  findAll<T extends Type>(type: T, canonical: string, scope: Scope): readonly ConformanceResources[T][] {
    const candidates = this.candidatesOf(type, canonical);
    if (candidates.length === 0) {
      // HL7's tables come from several packages, which pin older versions of each other's content.
      const isPinned = scope === Scope.BUILT_IN && canonical.includes('|');
      return isPinned ? this.findAll(type, splitCanonical(canonical).url, scope) : NOTHING;
    }
    // Most URLs have one candidate, and then there is nothing to rank.
    if (candidates.length === 1 && !isExcluded(candidates[0]!, scope))
      return [candidates[0]!.resource as ConformanceResources[T]];
    let nearest: Candidate[] = [];
    let best = Infinity;
    for (const candidate of candidates) {
      if (isExcluded(candidate, scope) && !canonical.includes('|')) continue;
      const rank = rankOf(candidate, scope);
      if (rank === best) nearest.push(candidate);
      else if (rank < best) {
        nearest = [candidate];
        best = rank;
      }
    }
    // A guide and its dependency may each need their own version of a third package.
    if (best < scope.packages.length) {
      const owner = scope.packages[best]!;
      for (const { from, resource } of candidates) {
        const isOtherVersion = typeof from !== 'string' && from !== owner && from.name === owner.name;
        if (isOtherVersion && scope.packages.includes(from)) nearest.push({ from, resource });
      }
    }
    return nearest.map(({ resource }) => resource as ConformanceResources[T]);
  }

  /** Every version that a scope can reach, whatever its rank. */
  versionsOf<T extends Type>(type: T, url: string, scope: Scope): ConformanceResources[T][] {
    return this.candidatesOf(type, url)
      .filter((candidate) => !isExcluded(candidate, scope))
      .map(({ resource }) => resource as ConformanceResources[T]);
  }

  /** The scope of the canonical URLs that are written in a resource which this catalog gave out. */
  scopeOf(resource: object): Scope {
    return this.scopes.get(resource) ?? Scope.BUILT_IN;
  }

  /** The supplements of a code system that a scope can reach. */
  supplementsOf(url: string, scope: Scope): CodeSystem[] {
    return (this.byUrl.get(`supplement ${url}`) ?? [])
      .filter((candidate) => !isExcluded(candidate, scope))
      .map(({ resource }) => resource as CodeSystem);
  }

  /** Whether this URL may be defined in a package's file that cannot be read. */
  isUnreadable(canonical: string, scope: Scope): boolean {
    const { url } = splitCanonical(canonical);
    return this.packages.some((it) => it.unreadableUrls.includes(url) && !scope.excludes(it));
  }

  /** The display that a value set gives a code: a loaded one, or else one of HL7's. */
  listedDisplay(system: string, code: string): string | undefined {
    this.displays ??= displaysIn(this.valueSets);
    const lists = [this.displays.get(system), HL7_DISPLAYS.get<Displays>(system)];
    return lists.find((list) => list && Object.hasOwn(list, code))?.[code];
  }

  searchParameters(resourceType: string): SearchParameter[] {
    const { definitions, catalog } = this.release;
    const ancestry = definitions.type(resourceType)?.ancestry;
    const own = this.parameters.filter(({ base }) => base.some((name) => ancestry?.has(name)));
    const byCode = new Map<string, SearchParameter>();
    for (const parameter of [...catalog.searchParameters(resourceType), ...own.reverse()]) {
      if (parameter.expression || !byCode.has(parameter.code)) byCode.set(parameter.code, parameter);
    }
    return [...byCode.values()];
  }

  private add({ resource, release, aliases = [], dependency, package: from }: SourcedResource): void {
    const scope = from ? this.scopeOf(from) : Scope.OPEN;
    const contained = 'contained' in resource ? (resource.contained ?? []) : [];
    for (const each of [resource, ...contained]) this.scopes.set(each, scope);
    for (const url of [resource.url, ...aliases])
      this.register(resource.resourceType, url, { resource, from: from ?? 'loose' });

    if (resource.resourceType === 'ValueSet') this.valueSets.push(resource);
    // What a dependency defines for other servers' searches is not ours to offer.
    if (resource.resourceType === 'SearchParameter' && !dependency && release === this.release.name)
      this.parameters.push(resource);
    if (resource.resourceType === 'CodeSystem' && resource.content === 'supplement' && resource.supplements)
      this.register('supplement', splitCanonical(resource.supplements).url, {
        resource,
        from: from ?? 'loose',
      });
    // A code system may name the value set of all its codes, which then need not be published.
    if (resource.resourceType === 'CodeSystem' && resource.valueSet && resource.content !== 'supplement') {
      const { url: system, version } = resource;
      const { url } = splitCanonical(resource.valueSet);
      const implicit = {
        resourceType: 'ValueSet' as const,
        url,
        version,
        compose: { include: [{ system }] },
      };
      this.scopes.set(implicit, scope);
      this.register('implicit', url, { resource: implicit, from: from ?? 'loose' });
    }
  }

  private register(kind: Type | 'implicit' | 'supplement', url: string, candidate: Candidate): void {
    this.byUrl.set(`${kind} ${url}`, [...(this.byUrl.get(`${kind} ${url}`) ?? []), candidate]);
  }

  /** The result is cached, even an empty one, because documents name the same few URLs again and again. */
  private candidatesOf(type: Type, canonical: string): readonly Candidate[] {
    let known = this.cache.get(type);
    if (!known || known.size === CACHE_SIZE) this.cache.set(type, (known = new Map<string, never>()));
    let candidates = known.get(canonical);
    if (!candidates) {
      candidates = this.lookUp(type, canonical);
      // A copy, since a string cut from a document keeps the whole of that document in memory.
      if (canonical.length <= MAX_CACHED_LENGTH) known.set(structuredClone(canonical), candidates);
    }
    return candidates;
  }

  private lookUp(type: Type, canonical: string): readonly Candidate[] {
    const { url, version } = splitCanonical(canonical);
    const builtIn = this.builtIn(type, url, version);
    const implicit = type === 'ValueSet' && !builtIn ? this.byUrl.get(`implicit ${url}`) : undefined;
    const loaded = this.byUrl.get(`${type} ${url}`) ?? implicit ?? [];
    const isExact = ({ resource }: Candidate) => Number(resource.version === version);
    const fitting =
      version === undefined
        ? loaded
        : loaded
            .filter(({ resource }) => matchesVersion(resource.version, version))
            .sort((a, b) => isExact(b) - isExact(a));
    return builtIn ? [...fitting, { resource: builtIn, from: 'built-in' }] : fitting;
  }

  private builtIn(type: Type, url: string, version: string | undefined): ConformanceResource | undefined {
    const { catalog, takesProfilesOf } = this.release;
    if (version === undefined) return catalog.find(type, url);
    const exact =
      catalog.find(type, `${url}|${version}`) ??
      (takesProfilesOf && getRelease(takesProfilesOf).catalog.find(type, `${url}|${version}`));
    if (exact) return exact;
    const latest = catalog.find(type, url);
    // 4.0.0 and 4.0.1 are one release, before and after its technical corrections.
    const named = CORE.test(url) ? releaseOfVersion(version) : undefined;
    const isOurs = named !== undefined && usesProfilesOf(this.release, named);
    return isOurs || matchesVersion(latest?.version, version) ? latest : undefined;
  }
}
