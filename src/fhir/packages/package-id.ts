import { compareVersions } from '../conformance/canonical.js';

export interface PackageId {
  /** In lower case: registries ignore case, and manifests do not agree on it. */
  name: string;
  /** Exact, or with wildcards (`1.2.x`), or `latest`. */
  version: string;
}

/**
 * Reads `name@version`, or `name#version` as HL7's tools write it. Both parts end up in paths, URLs
 * and npm's arguments, so nothing but a plain name and version gets through.
 */
export function parsePackageId(text: string): PackageId | undefined {
  const match = /^((?:@\w[\w.-]*\/)?\w[\w.-]*)[@#](\w[\w.+*-]*)$/.exec(text);
  return match ? { name: match[1]!.toLowerCase(), version: match[2]! } : undefined;
}

export const formatPackageId = ({ name, version }: PackageId): string => `${name}@${version}`;

export const isExact = (version: string): boolean => !/^latest$|^\d+\.\d+$|\.[x*](\.|$)/.test(version);

/** The newest of `versions` that `wanted` allows. A wildcard takes a pre-release only if nothing else fits. */
export function pickVersion(wanted: string, versions: string[]): string | undefined {
  if (versions.includes(wanted)) return wanted;
  if (isExact(wanted)) return undefined;
  const prefix = wanted === 'latest' ? '' : `${wanted.replace(/\.[x*].*/, '')}.`;
  const allowed = versions
    .filter((version) => /^\d/.test(version) && version.startsWith(prefix))
    .sort(compareVersions);
  return allowed.findLast((version) => !version.includes('-')) ?? allowed.at(-1);
}
