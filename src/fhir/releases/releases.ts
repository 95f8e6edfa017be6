import type { Format } from '../formats/wire.js';
import type { Node } from '../model/node.js';
import type { Capability } from './capability-statement.js';
import { readConformance } from './dstu1/capability-statement.js';
import { dstu1 } from './dstu1/dstu1.js';
import { isDstu1Conformance } from './dstu1/profile/files.js';
import { hasFeedShape } from './dstu1/wire.js';
import { readCapabilityStatement } from './modern/capability-statement.js';
import { r4 } from './r4.js';
import { r4b } from './r4b.js';
import { r5 } from './r5.js';
import {
  DEFAULT_RELEASE,
  type FileStructure,
  type Release,
  RELEASE_NAMES,
  type ReleaseName,
} from './release.js';

const RELEASES: Record<ReleaseName, Release> = { dstu1, r4, r4b, r5 };

/** The release of a request at the root that shows no sign of a later one. */
export const EARLIEST_RELEASE: ReleaseName = 'dstu1';

/** This reads no file, because a release's tables load when they are first used. */
export function getRelease(name: ReleaseName): Release {
  return RELEASES[name];
}

export function releasesWhere(passes: (release: Release) => boolean): ReleaseName[] {
  return RELEASE_NAMES.filter((name) => passes(RELEASES[name]));
}

export const usesProfilesOf = (release: Release, name: ReleaseName): boolean =>
  name === release.name || name === release.takesProfilesOf;

/** The release of a version such as `4.0`, `4.0.1` or `5.0.0-ballot`. */
export function releaseOfVersion(fhirVersion: string): ReleaseName | undefined {
  const version = /^\d+\.\d+(?=$|[.-])/.exec(fhirVersion)?.[0] ?? '';
  return releasesWhere(({ versions }) => versions.includes(version))[0];
}

/** The release that input must be in, where its shape tells. */
export function releaseByShape(text: string, format: Format): ReleaseName | undefined {
  return hasFeedShape(text, format) ? 'dstu1' : undefined;
}

/** The release to read a loose file under. Its structure overrules `release`, since DSTU1's forms are its own. */
export function releaseOfConformance(file: FileStructure, release: ReleaseName): ReleaseName {
  const isDstu1 = isDstu1Conformance(file) ?? release === 'dstu1';
  if (isDstu1) return 'dstu1';
  return release === 'dstu1' ? DEFAULT_RELEASE : release;
}

/** The releases whose value sets and code systems have the same form as this one's. */
export function releasesSharingTerminology(release: ReleaseName): ReleaseName[] {
  return releasesWhere(({ conformance }) => conformance === RELEASES[release].conformance);
}

const BASE_DEFINITION = /^http:\/\/hl7\.org\/fhir\/(?:StructureDefinition|Profile|profiles)\/(\w+)(?:\||$)/;

/** What a CapabilityStatement or Conformance of any release lists; undefined for any other resource. */
export function capabilitiesOf(resource: Node): Capability[] | undefined {
  if (!resource.is('Conformance') && !resource.is('CapabilityStatement')) return undefined;
  const found = resource.is('Conformance') ? readConformance(resource) : readCapabilityStatement(resource);
  // HL7's own definition of a type says no more than the type does.
  const types = new Set(found.flatMap(({ kind, name }) => (kind === 'resource' ? name.toLowerCase() : [])));
  const isBase = (url: string) => types.has(BASE_DEFINITION.exec(url)?.[1]!.toLowerCase() ?? '');
  return found.filter(({ kind, name }) => kind !== 'profile' || !isBase(name));
}
