import { scopesOfInput } from '../fhir/conformance/claimed-scopes.js';
import type { Catalog, StructureDefinition } from '../fhir/conformance/resources.js';
import type { Scope } from '../fhir/conformance/scope.js';
import { decode, type SourceText } from '../fhir/formats/decode.js';
import { NO_LIMITS } from '../fhir/formats/limits.js';
import { read } from '../fhir/formats/read.js';
import { type Reporter, type Rule, SILENT } from '../fhir/issues/rule.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import { getOrInsert } from '../fhir/maps.js';
import { isShipped } from '../fhir/packages/sources.js';
import type { SourceWarning } from '../fhir/packages/warnings.js';
import type { ReleaseName } from '../fhir/releases/release.js';
import { getRelease } from '../fhir/releases/releases.js';
import { ValidationContext } from '../validation/context.js';
import { IssueCollector } from '../validation/issue-collector.js';
import { type Level, Levels } from '../validation/levels.js';
import { ReferenceResolver } from '../validation/references/resolver.js';
import { Questions } from '../validation/terminology/questions.js';
import type { TerminologyServer } from '../validation/terminology/server.js';
import {
  definitionOf,
  type LoadedProfile,
  loadedProfilesOf,
  releasesHolding,
  type ReleasesHolding,
} from './loaded-profiles.js';
import { checkContent, claimedProfiles, contentOf, type RequestedProfiles } from './pipeline.js';
import { ProfileRegistry } from './profile-registry.js';
import { checkExpected, type CheckRequest, hintAtRelease, unwrapRequest } from './request.js';
import type { CheckerSetup } from './setup.js';
import { createSignatureCheck, type SignatureCheck } from './signature/check.js';
import type { Content, Verdict, VerdictTags } from './verdict.js';

export { prepareChecker } from './setup.js';
export type { CheckerOptions, CheckerSetup } from './setup.js';
export type { CheckRequest, LoadedProfile };

const UNTAGGED: VerdictTags = { profiles: [], resourceProfiles: new Map(), signature: undefined };
/** An answer can change which slice an element is in, and so raise new questions. */
const MOST_ROUNDS_OF_QUESTIONS = 4;

/** Turns bytes into a verdict. It touches no store, and no socket but the terminology server's. */
export class Checker {
  readonly defaultRelease: ReleaseName;
  readonly profiles: readonly LoadedProfile[];
  readonly indexVersion: string;
  private readonly levels: Levels;
  private readonly releasesHolding: ReleasesHolding;
  private readonly checkSignature: SignatureCheck;
  private readonly registries = new Map<ReleaseName, ProfileRegistry>();
  private server: Promise<TerminologyServer> | undefined;

  constructor(private readonly setup: CheckerSetup) {
    this.defaultRelease = setup.release;
    this.indexVersion = setup.indexVersion;
    this.levels = new Levels(setup.rules);
    this.profiles = loadedProfilesOf(setup);
    this.releasesHolding = releasesHolding(setup.resources);
    this.checkSignature = createSignatureCheck(setup.signatures);
  }

  check(bytes: Uint8Array, request: CheckRequest = {}, questions?: Questions): Verdict {
    const issues = new IssueCollector(this.setup.maxIssues);
    const source = decode(bytes, { charset: request.charset, limits: this.setup.limits }, issues);
    const release = request.release ?? source?.releaseHint ?? this.defaultRelease;
    if (source) return this.checkSource(source, release, request, issues, questions);
    const { failedAt } = issues;
    return {
      valid: false,
      failedAt,
      release: getRelease(release),
      issues: issues.list(undefined),
      content: undefined,
      ...UNTAGGED,
    };
  }

  /** Like `check`, but asks the terminology server if there is one. Rejects with a TerminologyOutage. */
  async checkOnline(bytes: Uint8Array, request: CheckRequest = {}): Promise<Verdict> {
    const options = this.setup.terminologyServer;
    if (!options) return this.check(bytes, request);
    this.server ??= import('../validation/terminology/server.js').then(
      (module) => new module.TerminologyServer(options),
    );
    const questions = new Questions(true);
    for (let round = 0; ; round++) {
      const verdict = this.check(bytes, request, questions);
      if (questions.open.size === 0 || verdict.failedAt === 'base' || round === MOST_ROUNDS_OF_QUESTIONS)
        return verdict;
      await (await this.server).answer(questions);
    }
  }

  /** Reads a stored original without checking it. */
  open(bytes: Uint8Array, name: ReleaseName, encoding: string): Content {
    const release = getRelease(name);
    const source = decode(bytes, { charset: encoding, limits: NO_LIMITS }, SILENT);
    let fault: string | undefined;
    const reporter: Reporter = { report: ({ locked }, _at, message) => void (locked && (fault ??= message)) };
    // Only the reading of XML has become stricter since documents were first stored.
    const root =
      source && read(source, release, source.format === 'xml' ? reporter : SILENT, NO_LIMITS, true);
    if (!root) throw new Error('A stored document cannot be read.');
    return { ...contentOf(source, root, release, new ReferenceResolver(release)), fault };
  }

  /** The tags that a stored document has under the present profiles. It refuses nothing. */
  retag(content: Content, claims: readonly string[]): VerdictTags {
    const registry = this.registry(content.release.name);
    const context = new ValidationContext(registry.definitions, this.levels, new IssueCollector(0));
    return this.checkGuideVersions(content, { claims, stored: true }, context).tags;
  }

  catalog(release: ReleaseName): Catalog {
    return this.registry(release).definitions.catalog;
  }

  levelOf(rule: Rule, profiles: readonly string[] = []): Level {
    return this.levels.chosen(rule, undefined, profiles) ?? rule.severity;
  }

  /** The warnings about the profile sources, for the operator. This compiles every profile of every package. */
  warnings(): SourceWarning[] {
    const broken = this.setup.resources.flatMap(({ resource, release, file, package: home }) => {
      const fault =
        home && resource.resourceType === 'StructureDefinition' && this.registry(release).faultOf(resource);
      return fault ? { topic: 'broken' as const, message: brokenMessage(file, resource, fault) } : [];
    });
    return [...this.setup.warnings, ...broken];
  }

  registry(release: ReleaseName): ProfileRegistry {
    return getOrInsert(
      this.registries,
      release,
      () => new ProfileRegistry(getRelease(release), this.setup, this.profiles, this.releasesHolding),
    );
  }

  private checkSource(
    source: SourceText,
    name: ReleaseName,
    request: CheckRequest,
    issues: IssueCollector,
    questions?: Questions,
  ): Verdict {
    const registry = this.registry(name);
    const afterDecoding = issues.copy();
    const { release } = registry.definitions;
    let context = new ValidationContext(registry.definitions, this.levels, issues, questions);
    const parsed = read(source, release, context, this.setup.limits);
    let content: Content | undefined;
    let tags = UNTAGGED;
    let claims: string[] = [];
    if (parsed) {
      const { root, profile } = unwrapRequest(parsed, request);
      const requested = { claims: request.claims ?? [], profile };
      claims = claimedProfiles(root, release, requested);
      const claimed = request.release ?? source.releaseHint ?? this.releaseOfClaims(claims, name);
      if (claimed !== name)
        return this.checkSource(source, claimed, { ...request, release: claimed }, afterDecoding, questions);
      content = contentOf(source, root, release, context.resolver);
      if (checkExpected(root, request, this.setup.limits, context))
        ({ tags, context } = this.checkGuideVersions(content, requested, context));
    }
    const { failedAt } = context.issues;
    if (failedAt === 'base' && (tags !== UNTAGGED || !parsed || source.releaseHint))
      hintAtRelease(source, parsed, claims.map(this.releasesHolding), this.setup.limits, context);
    return {
      valid: failedAt === undefined,
      failedAt,
      release,
      issues: context.issues.list(source.text),
      content,
      ...tags,
    };
  }

  /**
   * Senders move to a new version of a guide at their own pace, and many claims give no version, or no patch. Such
   * input is accepted under the latest version that it meets. If it meets none, it gets the issues of the latest.
   */
  private checkGuideVersions(
    content: Content,
    requested: RequestedProfiles,
    first: ValidationContext,
  ): { tags: VerdictTags; context: ValidationContext } {
    const { issues, questions } = first;
    const registry = this.registry(content.release.name);
    const definitions = registry.definitions;
    const { root, release, entries } = content;
    const ofEntries = () =>
      entries
        .flatMap(({ resource }) => (resource ? release.bundle.labels(resource).profiles : []))
        .map(({ url }) => url);
    const claims = claimedProfiles(root, release, requested);
    const [latest, ...earlier] = scopesOfInput(claims, ofEntries, definitions.catalog);
    const afterReading = earlier.length > 0 && issues.failedAt === undefined ? issues.copy() : undefined;
    const check = (scope: Scope, context: ValidationContext) => {
      context.setProfiles(root, claims, scope);
      const tags = checkContent(content, requested, registry, this.checkSignature, context);
      return { tags, context, met: context.issues.failedAt === undefined };
    };
    const result = check(latest!, first);
    for (const scope of afterReading && !result.met ? earlier : []) {
      const other = check(
        scope,
        new ValidationContext(definitions, this.levels, afterReading!.copy(), questions),
      );
      if (other.met) return other;
    }
    return result;
  }

  private releaseOfClaims(canonicals: readonly string[], fallback: ReleaseName): ReleaseName {
    const releases = canonicals.map(this.releasesHolding).find(({ length }) => length > 0) ?? [fallback];
    return releases.includes(fallback) ? fallback : releases[0]!;
  }
}

const brokenMessage = (file: string, { url }: StructureDefinition, fault: string): string =>
  `${file}: the profile ${url} is broken: ${fault}.`;

/** Throws a SetupError if a profile is broken that is in a file of the operator's own, or that `accept` names. */
export function createChecker(setup: CheckerSetup): Checker {
  const checker = new Checker(setup);
  for (const loaded of checker.profiles) {
    const { file, package: home } = loaded.source;
    const isAccepted = loaded.declared && setup.accept.length > 0;
    if ((home && !isAccepted) || isShipped(loaded.source)) continue;
    const registry = checker.registry(loaded.release);
    const base = isAccepted ? registry.profileOf(loaded)?.broken : undefined;
    const fault =
      registry.faultOf(definitionOf(loaded)) ??
      (base && `in ${base.url}, which it builds on, ${base.faults[0]}`);
    if (fault !== undefined) throw new SetupError(brokenMessage(file, definitionOf(loaded), fault));
  }
  return checker;
}
