import { hash } from 'node:crypto';
import { closest } from 'fastest-levenshtein';
import { CORE_PROFILES, matchesVersion, splitCanonical } from '../fhir/conformance/canonical.js';
import { LoadedCatalog } from '../fhir/conformance/catalog.js';
import type { StructureDefinition } from '../fhir/conformance/resources.js';
import type { LoadedPackage, SourcedResource } from '../fhir/conformance/scope.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import { RELEASE_NAMES, type ReleaseName } from '../fhir/releases/release.js';
import { getRelease } from '../fhir/releases/releases.js';

export interface ProfileSources {
  /** The conformance resources that ship with the mailbox, then the operator's. */
  readonly resources: readonly SourcedResource[];
  readonly packages: readonly LoadedPackage[];
  readonly accept: readonly string[];
  readonly systemProfiles: readonly string[];
}

/** A profile that ships or that the operator named, and its part in the mailbox. */
export interface LoadedProfile {
  readonly release: ReleaseName;
  readonly url: string;
  readonly version?: string | undefined;
  /** A valid FHIR id, unique in its release. */
  readonly id: string;
  readonly title: string;
  readonly type: string;
  /** A declared profile is one of those of which a document must meet at least one. */
  readonly declared: boolean;
  /** A system profile is tried on each resource of its type, to tag those that conform. */
  readonly system: boolean;
  readonly source: SourcedResource;
}

export function definitionOf({ source }: LoadedProfile): StructureDefinition {
  return source.resource as StructureDefinition;
}

function isDocumentProfile(definition: StructureDefinition, catalog: LoadedCatalog): boolean {
  if (definition.kind === 'logical' || definition.url === CORE_PROFILES + definition.type) return false;
  if (definition.type !== 'Bundle') return definition.type === 'Composition';
  const lineage = new Set([definition]);
  for (const each of lineage) {
    const { differential, snapshot, baseDefinition = '' } = each;
    const type = [...(differential?.element ?? []), ...(snapshot?.element ?? [])].filter(
      ({ path }) => path === 'Bundle.type',
    );
    if (type.some((element) => (element['fixedCode'] ?? element['patternCode']) === 'document')) return true;
    const base = catalog.find('StructureDefinition', baseDefinition, catalog.scopeOf(each));
    if (base) lineage.add(base);
  }
  return false;
}

function isNamed({ resource, aliases = [] }: SourcedResource, canonical: string): boolean {
  const { url, version } = splitCanonical(canonical);
  return (
    (resource.url === url || aliases.includes(url)) &&
    (version === undefined || matchesVersion(resource.version, version))
  );
}

function requireAll(
  canonicals: readonly string[],
  among: readonly SourcedResource[],
  setting: string,
  what: string,
): void {
  const missing = canonicals.find((canonical) => !among.some((sourced) => isNamed(sourced, canonical)));
  if (missing === undefined) return;
  const nearest = closest(
    missing,
    among.map(({ resource }) => resource.url),
  );
  throw new SetupError(
    `${setting} names ${missing}, which is not a loaded ${what}. The nearest is ${nearest}.`,
  );
}

export function loadedProfilesOf({
  resources,
  packages,
  accept,
  systemProfiles,
}: ProfileSources): LoadedProfile[] {
  const all = resources.filter(({ resource }) => resource.resourceType === 'StructureDefinition');
  const documents = RELEASE_NAMES.flatMap((name) => {
    const own = all.filter(({ release }) => release === name);
    const catalog = new LoadedCatalog(getRelease(name), own, packages);
    return own.filter(({ resource }) => isDocumentProfile(resource as StructureDefinition, catalog));
  });
  const leftOut = accept.find(
    (canonical) =>
      !all.some((source) => isNamed(source, canonical)) &&
      packages.some((it) => it.unreadableUrls.includes(splitCanonical(canonical).url)),
  );
  if (leftOut !== undefined)
    throw new SetupError(
      `--accept names ${leftOut}, whose file is broken. "fhir-mailbox profiles" without --accept says where.`,
    );
  requireAll(accept, documents, '--accept', 'document profile');
  requireAll(systemProfiles, all, '--system-profile', 'profile');

  const ids = new Set<string>();
  return all.flatMap((source) => {
    const { release, resource } = source;
    const wanted =
      systemProfiles.length > 0 ? systemProfiles : [`urn:fhir-mailbox:${release}:endocrine-report`];
    const system = wanted.some((canonical) => isNamed(source, canonical));
    // A dependency's profile is declared only where the operator names it.
    const declared =
      documents.includes(source) &&
      (accept.length > 0 ? accept.some((canonical) => isNamed(source, canonical)) : !source.dependency);
    if (source.dependency && !system && !declared) return [];
    const { url, version, type, title, name } = resource as StructureDefinition;
    let id = resource.id ?? '';
    // Two packages may hold one version of a profile.
    for (
      let name = `${url}|${version}`;
      !/^[A-Za-z0-9.-]{1,64}$/.test(id) || ids.has(`${release} ${id}`);
      name += '|'
    )
      id = hash('sha256', name, 'hex').slice(0, 24);
    ids.add(`${release} ${id}`);
    return [{ release, url, version, id, title: title ?? name ?? url, type, declared, system, source }];
  });
}

/** The releases for which a profile is loaded, as a source or as a dependency. */
export type ReleasesHolding = (canonical: string) => ReleaseName[];

export function releasesHolding(resources: readonly SourcedResource[]): ReleasesHolding {
  const byUrl = new Map<string, SourcedResource[]>();
  for (const source of resources.filter(({ resource }) => resource.resourceType === 'StructureDefinition')) {
    for (const url of [source.resource.url, ...(source.aliases ?? [])])
      byUrl.set(url, [...(byUrl.get(url) ?? []), source]);
  }
  return (canonical) => {
    const named = byUrl.get(splitCanonical(canonical).url) ?? [];
    const exact = named.filter((source) => isNamed(source, canonical));
    return (exact.length > 0 ? exact : named).map(({ release }) => release);
  };
}
