import type { ConformanceResource } from '../conformance/resources.js';
import type { Json, SourceFile } from '../packages/source-file.js';
import { modernConformance } from './modern/conformance.js';
import { RELEASE_NAMES, type ReleaseName } from './release.js';

export interface FoundResource {
  /** In R4's shape, and not yet checked. */
  resource: ConformanceResource;
  /** The resource that it was made from. */
  written: Json;
  aliases?: string[] | undefined;
}

export interface FileFacts {
  file: string;
  /** The URL that the operator gave the file's resource. */
  url: string | undefined;
  warn(this: void, message: string): void;
}

/** How a release writes its profiles and terminology. */
export interface ConformanceForm {
  /** The conformance resources in a parsed file, which may be a bundle of them. */
  resourcesIn(root: Json, facts: FileFacts): FoundResource[];
}

export function conformanceFormOf(_release: ReleaseName): ConformanceForm {
  return modernConformance;
}

/** The release to read a file under. Its shape can overrule `fallback`, since DSTU1 shares no form with the others. */
export function releaseOfConformance(
  file: SourceFile,
  stated: ReleaseName | undefined,
  fallback: ReleaseName,
): ReleaseName {
  const release = stated ?? fallback;
  return release === 'dstu1' && file.root ? 'r4' : release;
}

/** The releases whose value sets and code systems have the same form as this one's. */
export function releasesSharingTerminology(release: ReleaseName): ReleaseName[] {
  return RELEASE_NAMES.filter((other) => (other === 'dstu1') === (release === 'dstu1'));
}
