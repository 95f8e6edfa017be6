import { createHash } from 'node:crypto';
import { withDependencies } from '../fhir/conformance/scope.js';
import { DEFAULT_READ_LIMITS } from '../fhir/formats/limits.js';
import { formatPackageId } from '../fhir/packages/package-id.js';
import { loadSources, shippedProfilesFolder, type SourcedResource } from '../fhir/packages/sources.js';
import type { SourceWarning } from '../fhir/packages/warnings.js';
import type { ReleaseName } from '../fhir/releases/release.js';
import { DEFAULT_RELEASE } from '../fhir/releases/releases.js';
import type { RuleSettings } from '../validation/levels.js';
import type { TerminologyServerOptions } from '../validation/terminology/server.js';
import type { ProfileSources } from './loaded-profiles.js';
import type { Limits } from './request.js';
import { checkRuleSettings } from './rule-book.js';
import { loadSignaturePolicy, type SignatureOptions, type SignaturePolicy } from './signature/policy.js';

export interface CheckerOptions {
  /** The release of input and of profile files that do not state their own. */
  release?: ReleaseName | undefined;
  /** Load every loose file under `release`, whatever it says. */
  onlyRelease?: boolean | undefined;
  profiles?: readonly string[] | undefined;
  accept?: readonly string[] | undefined;
  systemProfiles?: readonly string[] | undefined;
  rules?: RuleSettings | undefined;
  maxIssues?: number | undefined;
  limits?: Partial<Limits> | undefined;
  signatures?: SignatureOptions | undefined;
  terminologyServer?: TerminologyServerOptions | undefined;
}

/** All that a checker is made from, as plain data, so that each worker thread can make its own. */
export interface CheckerSetup extends ProfileSources {
  readonly release: ReleaseName;
  readonly rules: RuleSettings;
  readonly maxIssues: number;
  readonly limits: Limits;
  readonly signatures: SignaturePolicy;
  readonly terminologyServer: TerminologyServerOptions | undefined;
  /** A hash of all that decides a document's tags. When it changes, stored documents are indexed again. */
  readonly basis: string;
  readonly warnings: readonly SourceWarning[];
}

const DEFAULT_MAX_ENTRIES = 100_000;
const DEFAULT_MAX_ISSUES = 200;

function indexVersionOf(resources: readonly SourcedResource[], settings: unknown): string {
  const digests = resources.map(({ release, resource, dependency, package: home }) =>
    createHash('sha256')
      .update(
        JSON.stringify([release, dependency, home && withDependencies(home).map(formatPackageId), resource]),
      )
      .digest('hex'),
  );
  return createHash('sha256')
    .update(JSON.stringify([digests.sort(), settings]))
    .digest('hex')
    .slice(0, 16);
}

/** Reads the profile sources and the trusted keys. Throws a SetupError if one is missing or broken. */
export async function prepareChecker(options: CheckerOptions = {}): Promise<CheckerSetup> {
  const {
    release = DEFAULT_RELEASE,
    onlyRelease,
    profiles = [],
    accept = [],
    systemProfiles = [],
    rules = {},
  } = options;
  checkRuleSettings(rules);
  const [shipped, own, signatures] = await Promise.all([
    loadSources([shippedProfilesFolder], { release }),
    loadSources(profiles, { release, onlyRelease }),
    loadSignaturePolicy(options.signatures),
  ]);
  const replaced = (sourced: SourcedResource) =>
    own.resources.some(
      (other) => other.release === sourced.release && other.resource.url === sourced.resource.url,
    );
  const resources = [...shipped.resources.filter((sourced) => !replaced(sourced)), ...own.resources];
  return {
    release,
    resources,
    packages: own.packages,
    accept,
    systemProfiles,
    rules,
    maxIssues: options.maxIssues ?? DEFAULT_MAX_ISSUES,
    limits: { ...DEFAULT_READ_LIMITS, entries: DEFAULT_MAX_ENTRIES, ...options.limits },
    signatures,
    terminologyServer: options.terminologyServer,
    basis: indexVersionOf(resources, [accept.toSorted(), systemProfiles.toSorted(), rules, signatures]),
    warnings: own.warnings,
  };
}
