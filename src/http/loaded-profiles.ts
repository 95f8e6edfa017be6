import type { LoadedProfile } from '../document/checker.js';
import { setChild } from '../fhir/formats/edit.js';
import { DEFAULT_READ_LIMITS } from '../fhir/formats/limits.js';
import { read } from '../fhir/formats/read.js';
import { SILENT } from '../fhir/issues/rule.js';
import type { Node } from '../fhir/model/node.js';
import type { ParameterFacts, ReleaseName } from '../fhir/releases/release.js';
import { getRelease } from '../fhir/releases/releases.js';
import type { Mailbox, Subset } from '../mailbox/mailbox.js';
import { applySubset, SUBSETTED } from '../mailbox/render/subset.js';
import { fold } from '../search/fold.js';

interface ProfileParameter extends ParameterFacts {
  matches(profile: LoadedProfile, value: string): boolean;
}

function hasCanonical({ url, version, source }: LoadedProfile, canonical: string): boolean {
  const [wanted = '', wantedVersion = version] = canonical.split('|');
  return (url === wanted || source.aliases?.includes(wanted) === true) && version === wantedVersion;
}

const exact = (name: string, of: (profile: LoadedProfile) => string | undefined): ProfileParameter => ({
  name,
  type: 'token',
  matches: (profile, value) => of(profile) === value,
});

const text = (name: string, of: (profile: LoadedProfile) => string | undefined): ProfileParameter => ({
  name,
  type: 'string',
  matches: (profile, value) => fold(of(profile) ?? '').startsWith(fold(value)),
});

export const PROFILE_PARAMETERS: readonly ProfileParameter[] = [
  exact('_id', ({ id }) => id),
  { name: 'url', type: 'uri', documentation: 'The canonical URL, or URL|version.', matches: hasCanonical },
  { name: 'identifier', type: 'token', documentation: 'The same as url.', matches: hasCanonical },
  exact('version', ({ version }) => version),
  text('name', ({ source }) => source.resource.name),
  text('title', ({ title }) => title),
  exact('status', ({ source }) => source.resource.status),
  exact('type', ({ type }) => type),
];

/** The profiles that the operator loaded, without those of their dependencies. */
export function readableProfiles(mailbox: Mailbox, release: ReleaseName): LoadedProfile[] {
  return mailbox.checker.profiles.filter((profile) => profile.release === release && profile.source.original);
}

/** One for each resource: the structures of a DSTU1 Profile are loaded one by one, but written together. */
export function distinctResources(profiles: readonly LoadedProfile[]): LoadedProfile[] {
  const seen = new Set<string>();
  return profiles.filter(({ source }) => !seen.has(source.original!.text) && seen.add(source.original!.text));
}

/** The profile as its author wrote it, with the id that it has here. */
export function profileResource({ release: name, id, source }: LoadedProfile, subset: Subset): Node {
  const release = getRelease(name);
  const original = { ...source.original!, encoding: 'utf-8' };
  // It has been read once, at start-up; what was passed over then is passed over again.
  const node = read(original, release, SILENT, DEFAULT_READ_LIMITS);
  if (!node) throw new Error(`The loaded profile ${source.file} cannot be read again`);
  const subsetted = applySubset(node, subset);
  if (!release.bundle.resourcesHaveIds) return node;
  setChild(node, 'id', id, release);
  if (subsetted) setChild(node, 'meta', { tag: [SUBSETTED] }, release);
  return node;
}
