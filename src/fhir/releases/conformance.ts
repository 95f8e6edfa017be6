import type { ConformanceResource } from '../conformance/resources.js';
import type { ValuesAt } from '../packages/file-structure.js';
import type { Json, SourceFile } from '../packages/source-file.js';
import { dstu1Conformance, isDstu1Conformance } from './dstu1/conformance.js';
import { modernConformance } from './modern/conformance.js';
import { RELEASE_NAMES, type Release, type ReleaseName } from './release.js';

export interface FoundResource {
  /** In R4's shape, and not yet checked. */
  resource: ConformanceResource;
  /** The resource that it was made from. */
  written: Json;
  aliases?: string[] | undefined;
}

export interface FileFacts {
  file: string;
  release: Release;
  /** The URL that the operator gave the file's resource. */
  url: string | undefined;
  warn(this: void, message: string): void;
}

/** How a release writes its profiles and terminology. */
export interface ConformanceForm {
  /** The conformance resources in a parsed file, which may be a bundle of them. */
  resourcesIn(root: Json, facts: FileFacts): FoundResource[];
  /** What it finds is used as written and checked afterwards, so its JSON need not pass through our reader. */
  readonly checksOwnShape: boolean;
}

export function conformanceFormOf(release: ReleaseName): ConformanceForm {
  return release === 'dstu1' ? dstu1Conformance : modernConformance;
}

/** The release to read a loose file under. Its structure overrules `release`, since DSTU1 shares no form with the others. */
export function releaseOfConformance(file: SourceFile, at: ValuesAt, release: ReleaseName): ReleaseName {
  const isDstu1 = isDstu1Conformance(file, at) ?? release === 'dstu1';
  if (isDstu1) return 'dstu1';
  return release === 'dstu1' ? 'r4' : release;
}

/** The releases whose value sets and code systems have the same form as this one's. */
export function releasesSharingTerminology(release: ReleaseName): ReleaseName[] {
  return RELEASE_NAMES.filter((other) => (other === 'dstu1') === (release === 'dstu1'));
}
