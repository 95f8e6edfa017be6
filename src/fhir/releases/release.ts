import type { Catalog } from '../conformance/resources.js';
import type { Definitions } from '../model/definitions.js';

export const RELEASE_NAMES = ['dstu1', 'r4', 'r4b', 'r5'] as const;
export type ReleaseName = (typeof RELEASE_NAMES)[number];

export type Format = 'json' | 'xml';

/** One FHIR release. Its tables are read on first use, and shared by everything in the thread. */
export interface Release {
  readonly name: ReleaseName;
  /** As people write it: `DSTU1`, `R4B`. */
  readonly label: string;
  readonly fhirVersion: string;
  /** An earlier release whose profiles its resources may claim, and are then checked against. */
  readonly takesProfilesOf?: ReleaseName;
  readonly definitions: Definitions;
  /** HL7's own profiles, extensions, value sets, code systems and search parameters. */
  readonly catalog: Catalog;
}

export const usesProfilesOf = (release: Release, name: ReleaseName): boolean =>
  name === release.name || name === release.takesProfilesOf;
