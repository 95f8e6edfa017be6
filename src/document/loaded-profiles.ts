import { createHash } from 'node:crypto';
import { closest } from 'fastest-levenshtein';
import { CORE_PROFILES, splitCanonical } from '../fhir/conformance/canonical.js';
import type { StructureDefinition } from '../fhir/conformance/resources.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import type { SourcedResource } from '../fhir/packages/sources.js';
import type { ReleaseName } from '../fhir/releases/release.js';
import type { CheckerSetup } from './setup.js';

/** A profile that ships or that the operator named, and its part in the mailbox. */
export interface LoadedProfile {
  readonly release: ReleaseName;
  readonly url: string;
  readonly version?: string | undefined;
  /** A valid FHIR id, unique in its release. */
  readonly id: string;
  readonly title: string;
  readonly type: string;
  /** A document that conforms to it is accepted. */
  readonly declared: boolean;
  /** Each resource of its type is tried against it. */
  readonly system: boolean;
  readonly source: SourcedResource;
}

export function definitionOf({ source }: LoadedProfile): StructureDefinition {
  return source.resource as StructureDefinition;
}

function isDocumentProfile(definition: StructureDefinition, peers: readonly SourcedResource[]): boolean {
  if (definition.kind === 'logical' || definition.url === CORE_PROFILES + definition.type) return false;
  if (definition.type !== 'Bundle') return definition.type === 'Composition';
  const lineage = new Set([definition]);
  for (const { differential, snapshot, baseDefinition = '' } of lineage) {
    const type = [...(differential?.element ?? []), ...(snapshot?.element ?? [])].filter(
      ({ path }) => path === 'Bundle.type',
    );
    if (type.some((element) => (element['fixedCode'] ?? element['patternCode']) === 'document')) return true;
    const base = peers.find(({ resource }) => resource.url === splitCanonical(baseDefinition).url)?.resource;
    if (base?.resourceType === 'StructureDefinition') lineage.add(base);
  }
  return false;
}

function isNamed({ resource, aliases = [] }: SourcedResource, canonical: string): boolean {
  const { url, version } = splitCanonical(canonical);
  return (
    (resource.url === url || aliases.includes(url)) && (version === undefined || version === resource.version)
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

export function loadedProfilesOf({ resources, accept, systemProfiles }: CheckerSetup): LoadedProfile[] {
  const all = resources.filter(({ resource }) => resource.resourceType === 'StructureDefinition');
  const documents = all.filter(
    ({ resource, release, dependency }) =>
      !dependency &&
      isDocumentProfile(
        resource as StructureDefinition,
        all.filter((peer) => peer.release === release),
      ),
  );
  requireAll(accept, documents, '--accept', 'document profile');
  requireAll(systemProfiles, all, '--system-profile', 'profile');

  const ids = new Set<string>();
  return all.flatMap((source) => {
    const { release, resource } = source;
    const wanted =
      systemProfiles.length > 0 ? systemProfiles : [`urn:fhir-mailbox:${release}:endocrine-report`];
    const system = wanted.some((canonical) => isNamed(source, canonical));
    if (source.dependency && !system) return [];
    const { url, version, type, title, name } = resource as StructureDefinition;
    let id = resource.id ?? '';
    if (!/^[A-Za-z0-9.-]{1,64}$/.test(id) || ids.has(`${release} ${id}`)) {
      id = createHash('sha256').update(`${resource.url}|${version}`).digest('hex').slice(0, 24);
    }
    ids.add(`${release} ${id}`);
    const declared =
      documents.includes(source) &&
      (accept.length === 0 || accept.some((canonical) => isNamed(source, canonical)));
    return [{ release, url, version, id, title: title ?? name ?? url, type, declared, system, source }];
  });
}
