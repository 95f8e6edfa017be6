import { hash } from 'node:crypto';
import { type SourcedResource, withDependencies } from '../fhir/conformance/scope.js';
import { DEFAULT_READ_LIMITS } from '../fhir/formats/limits.js';
import { formatPackageId } from '../fhir/packages/package-id.js';
import { loadSources, shippedProfilesFolder } from '../fhir/packages/sources.js';
import type { SourceWarning } from '../fhir/packages/warnings.js';
import { DEFAULT_RELEASE, type ReleaseName } from '../fhir/releases/release.js';
import type { RuleSettings } from '../validation/levels.js';
import type { TerminologyServerOptions } from '../validation/terminology/server.js';
import { type AdmissionSetup, forSender, type Intake, type SenderSettings } from './admission.js';
import { checkRuleSettings } from './all-rules.js';
import type { Limits } from './request.js';
import { loadSignaturePolicy, type SignatureOptions, type SignaturePolicy } from './signature/policy.js';

/** These have the names and units of the settings (config/settings.ts), so that the settings can be passed as they are. */
export interface CheckerOptions extends SignatureOptions {
  /** The release of input and of profile files that do not state their own. */
  release?: ReleaseName | undefined;
  /** Load every loose file under `release`, whatever it says. */
  onlyRelease?: boolean | undefined;
  profiles?: readonly string[] | undefined;
  accept?: readonly string[] | undefined;
  acceptMedia?: readonly string[] | undefined;
  systemProfile?: readonly string[] | undefined;
  rules?: RuleSettings | undefined;
  intake?: Intake | undefined;
  senders?: Record<string, SenderSettings> | undefined;
  maxIssues?: number | undefined;
  maxBodyBytes?: number | undefined;
  maxDepth?: number | undefined;
  maxElements?: number | undefined;
  maxEntries?: number | undefined;
  terminologyServer?: string | undefined;
  terminologyTimeout?: number | undefined;
}

/** All that a checker is made from, as plain data, so that each worker thread can make its own. */
export interface CheckerSetup extends AdmissionSetup {
  readonly release: ReleaseName;
  readonly maxIssues: number;
  readonly limits: Limits;
  readonly acceptMedia: readonly string[];
  readonly signatures: SignaturePolicy;
  readonly terminologyServer: TerminologyServerOptions | undefined;
  /** A hash of all that decides a document's tags. When it changes, stored documents are indexed again. */
  readonly indexVersion: string;
  readonly warnings: readonly SourceWarning[];
}

const DEFAULT_MAX_ENTRIES = 100_000;
const DEFAULT_MAX_ISSUES = 200;

function indexVersionOf(resources: readonly SourcedResource[], settings: unknown): string {
  const digests = resources.map(({ release, resource, dependency, package: home }) =>
    hash(
      'sha256',
      JSON.stringify([release, dependency, home && withDependencies(home).map(formatPackageId), resource]),
      'hex',
    ),
  );
  return hash('sha256', JSON.stringify([digests.sort(), settings]), 'hex').slice(0, 16);
}

/** The settings that decide a conformance tag, or one sender's tags. A mailbox with none keeps its index version. */
function policiesThatTag(rules: RuleSettings, senders: Record<string, SenderSettings>): unknown[] {
  const own = Object.entries(senders).filter(([, sender]) => sender.rules ?? sender.accept);
  if (own.length + Object.keys(rules).length === 0) return [];
  return [
    own.map(([name, sender]) => JSON.stringify([name, sender.rules, sender.accept?.toSorted()])).sort(),
  ];
}

/** Reads the profile sources and the trusted keys. Throws a SetupError if one is missing or broken. */
export async function prepareChecker(options: CheckerOptions = {}): Promise<CheckerSetup> {
  const {
    release = DEFAULT_RELEASE,
    onlyRelease,
    profiles = [],
    accept = [],
    systemProfile: systemProfiles = [],
    rules = {},
    intake = 'strict',
    senders = {},
    terminologyServer: url,
    terminologyTimeout,
  } = options;
  checkRuleSettings(rules);
  for (const [name, own] of Object.entries(senders))
    forSender(name, () => checkRuleSettings(own.rules ?? {}));
  const [shipped, own, signatures] = await Promise.all([
    loadSources([shippedProfilesFolder], { release }),
    loadSources(profiles, { release, onlyRelease }),
    loadSignaturePolicy(options),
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
    acceptMedia: options.acceptMedia ?? [],
    systemProfiles,
    rules,
    intake,
    senders,
    maxIssues: options.maxIssues ?? DEFAULT_MAX_ISSUES,
    limits: {
      bodyBytes: options.maxBodyBytes ?? DEFAULT_READ_LIMITS.bodyBytes,
      depth: options.maxDepth ?? DEFAULT_READ_LIMITS.depth,
      elements: options.maxElements ?? DEFAULT_READ_LIMITS.elements,
      entries: options.maxEntries ?? DEFAULT_MAX_ENTRIES,
    },
    signatures,
    terminologyServer: url ? { url, timeoutMs: terminologyTimeout && terminologyTimeout * 1000 } : undefined,
    indexVersion: indexVersionOf(resources, [
      accept.toSorted(),
      systemProfiles.toSorted(),
      rules,
      signatures,
      ...policiesThatTag(rules, senders),
    ]),
    warnings: own.warnings,
  };
}
