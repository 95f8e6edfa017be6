import { dstu1Rest } from './dstu1/rest.js';
import { modernRest } from './modern/rest.js';
import { type Format, RELEASE_NAMES, type ReleaseName } from './release.js';

/** What the releases spell differently in their HTTP interface. */
export interface RestWords {
  mediaType(format: Format, resourceType: string): string;
  /** Where documents are found: `Bundle`, or `Document`. */
  readonly collection: string;
  /** The resource type of a profile. */
  readonly profileType: string;
  /** The last segment of the path that validates. */
  readonly validateSegment: string;
  /** Whether an invalid resource makes validation answer 400 or 422, rather than 200. */
  readonly validationRefuses: boolean;
  /** Whether the release has `_tags`. */
  readonly listsTags: boolean;
}

/** The release of a request at the root in which nothing is of a later one. */
export const EARLIEST: ReleaseName = 'dstu1';

export function restOf(release: ReleaseName): RestWords {
  return release === 'dstu1' ? dstu1Rest : modernRest;
}

export function releasesWhere(holds: (words: RestWords) => boolean): ReleaseName[] {
  return RELEASE_NAMES.filter((release) => holds(restOf(release)));
}
