import type { Tag } from './bundle.js';
import { resultFeed } from './dstu1/results.js';
import { resultBundle } from './modern/results.js';
import type { ReleaseName } from './release.js';

/** What is said about a resource beside its content. */
export interface LabelValues {
  readonly profiles: readonly string[];
  readonly tags: readonly Tag[];
  readonly security: readonly Tag[];
}

export interface ResultEntry {
  /** `match`, `include` and `outcome` are of a search; the others, of a history. */
  readonly role: 'match' | 'include' | 'outcome' | 'create' | 'update' | 'delete';
  /** Its address under the base, without a version. An outcome has none. */
  readonly address?: { type: string; id: string; versionId?: string | undefined };
  readonly title?: string | undefined;
  /** Milliseconds since 1970. */
  readonly updated: number;
  readonly etag?: string;
  readonly labels?: LabelValues;
  /** As `fromPlain` takes it. An erasure has none. */
  readonly resource?: object;
}

export interface Results {
  readonly kind: 'searchset' | 'history';
  readonly title: string;
  readonly base: string;
  readonly total?: number | undefined;
  readonly links: readonly { relation: string; url: string }[];
  readonly entries: readonly ResultEntry[];
}

/** A search's or a history's answer, as `fromPlain` takes it. */
export function bundleOfResults(release: ReleaseName, results: Results): object {
  return release === 'dstu1' ? resultFeed(results) : resultBundle(results);
}
