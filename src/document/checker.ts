import { CORE_PROFILES } from '../fhir/conformance/canonical.js';
import { scopesOfInput } from '../fhir/conformance/claimed-scopes.js';
import type { Catalog, StructureDefinition } from '../fhir/conformance/resources.js';
import { Scope } from '../fhir/conformance/scope.js';
import { decode, type SourceText } from '../fhir/formats/decode.js';
import { NO_LIMITS } from '../fhir/formats/limits.js';
import { read } from '../fhir/formats/read.js';
import { formatRules } from '../fhir/formats/rules.js';
import { spansOf, withinAny } from '../fhir/formats/spans.js';
import { type Reporter, SILENT } from '../fhir/issues/rule.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import { getOrInsert } from '../fhir/maps.js';
import { isShipped } from '../fhir/packages/sources.js';
import type { SourceWarning } from '../fhir/packages/warnings.js';
import { type Release, RELEASE_NAMES, type ReleaseName } from '../fhir/releases/release.js';
import { getRelease } from '../fhir/releases/releases.js';
import { ValidationContext } from '../validation/context.js';
import { IssueCollector } from '../validation/issue-collector.js';
import { ReferenceResolver } from '../validation/references/resolver.js';
import { Questions } from '../validation/terminology/questions.js';
import type { TerminologyServer } from '../validation/terminology/server.js';
import { conformanceOf, policiesOf, type Policy, profilesInRules, type Tolerated } from './admission.js';
import { checkEnvelope, mendEnvelope } from './envelope/check.js';
import { carriedBundlesOf, envelopeOf, isEnvelope } from './envelope/envelope.js';
import {
  definitionOf,
  type LoadedProfile,
  releasesHolding,
  type ReleasesHolding,
} from './loaded-profiles.js';
import { mendContent, whyNoCopy } from './mend.js';
import { checkContent, claimedProfiles, contentOf, type RequestedProfiles } from './pipeline.js';
import { ProfileRegistry } from './profile-registry.js';
import { checkExpected, type CheckRequest, hintAtRelease, type Limits, unwrapRequest } from './request.js';
import type { CheckerSetup } from './setup.js';
import { createSignatureCheck, type SignatureCheck } from './signature/check.js';
import type { Content, Explanation, Verdict, VerdictTags } from './verdict.js';

export { prepareChecker } from './setup.js';
export type { CheckerOptions, CheckerSetup } from './setup.js';
export type { CheckRequest, LoadedProfile };

const UNTAGGED: VerdictTags = { profiles: [], resourceProfiles: new Map(), signature: undefined };
/** An answer can change which slice an element is in, and so raise new questions. */
const MOST_ROUNDS_OF_QUESTIONS = 4;

/** One check of the input, under one intake. */
interface Pass {
  readonly release: Release;
  readonly issues: IssueCollector;
  readonly content: Content | undefined;
  readonly tags: VerdictTags;
  readonly isReadWhole: boolean;
  readonly isEnvelope?: boolean;
}

/** Turns bytes into a verdict. It touches no store, and no socket but the terminology server's. */
export class Checker {
  readonly defaultRelease: ReleaseName;
  readonly profiles: readonly LoadedProfile[];
  readonly indexVersion: string;
  readonly limits: Limits;
  readonly policies: ReturnType<typeof policiesOf>;
  private readonly releasesHolding: ReleasesHolding;
  private readonly checkSignature: SignatureCheck;
  private readonly registries = new Map<ReleaseName, ProfileRegistry>();
  private server: Promise<TerminologyServer> | undefined;

  constructor(private readonly setup: CheckerSetup) {
    this.defaultRelease = setup.release;
    this.indexVersion = setup.indexVersion;
    this.limits = setup.limits;
    this.policies = policiesOf(setup);
    this.profiles = this.policies.general.profiles;
    this.releasesHolding = releasesHolding(setup.resources);
    this.checkSignature = createSignatureCheck(setup.signatures);
  }

  policyOf(sender: string | undefined): Policy {
    return (sender !== undefined && this.policies.bySender.get(sender)) || this.policies.general;
  }

  /** Every input is first checked strictly, so one that conforms costs the same under either intake. */
  check(bytes: Uint8Array, request: CheckRequest = {}, questions?: Questions): Verdict {
    const intake = request.intake ?? this.policyOf(request.sender).intake;
    const decoding = new IssueCollector(this.setup.maxIssues);
    const source = decode(bytes, { charset: request.charset, limits: this.setup.limits }, decoding);
    const name = request.release ?? source?.releaseHint ?? this.defaultRelease;
    const pass = (tolerant: boolean): Pass =>
      source
        ? this.checkSource(source, name, request, decoding.copy(tolerant), questions)
        : {
            release: getRelease(name),
            issues: decoding,
            content: undefined,
            tags: UNTAGGED,
            isReadWhole: false,
          };

    const strict = pass(false);
    const isRefused = strict.issues.failedAt !== undefined;
    const needsTolerant =
      intake === 'tolerant' ? isRefused || strict.issues.tolerated.deviant : isRefused && request.explain;
    const tolerant = needsTolerant ? pass(true) : undefined;
    const decisive = (intake === 'tolerant' && tolerant) || strict;
    const { release, issues, content, tags, isReadWhole, isEnvelope = false } = decisive;
    const { failedAt, tolerated } = issues;
    const explains = request.explain === 'always' || (request.explain === 'refusal' && failedAt);
    return {
      ...{
        valid: failedAt === undefined,
        failedAt,
        release,
        content,
        intake,
        tolerated,
        isReadWhole,
        isEnvelope,
        ...tags,
      },
      issues: issues.list(source?.text),
      explanation: explains ? explanationOf(decisive, tolerant ?? strict, source?.text) : undefined,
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

  /** Reads a stored original without checking it, as it was sent or in its mended form. */
  open(bytes: Uint8Array, name: ReleaseName, encoding: string | undefined, mended = false): Content {
    const release = getRelease(name);
    const source = decode(bytes, { charset: encoding, limits: NO_LIMITS }, SILENT);
    const reading = noticingLoss({ ...SILENT, mended() {} });
    const root = source && read(source, release, reading, NO_LIMITS, true);
    if (!root) throw new Error('A stored document cannot be read.');
    const sent = {
      ...contentOf(source, root, release, new ReferenceResolver(release)),
      fault: reading.faultOf(source),
    };
    return mended ? mendContent(sent, this.registry(name).definitions, SILENT, true) : sent;
  }

  /**
   * The form and the tags that a stored document has under the present profiles and rules. It refuses nothing. `sent` is
   * the document as it was sent, and `lowered` counts what now passes only through a lowered rule.
   */
  retag(
    sent: Content,
    {
      claims,
      sender,
      tolerant,
      mended,
    }: { claims: readonly string[]; sender: string; tolerant: boolean; mended: boolean },
  ): { content: Content; tags: VerdictTags; lowered: Tolerated } {
    const { definitions } = this.registry(sent.release.name);
    const { levels, profiles: loaded } = this.policyOf(sender);
    const signature = this.signatureOf(sent);
    const content = mended ? mendContent(sent, definitions, SILENT, true) : sent;
    const first = new ValidationContext(definitions, levels, new IssueCollector(0, tolerant));
    const { tags, context } = this.checkGuideVersions(
      content,
      { claims, loaded, stored: !tolerant },
      first,
      signature,
    );
    return { content, tags, lowered: tolerant ? {} : context.issues.tolerated };
  }

  catalog(release: ReleaseName): Catalog {
    return this.registry(release).definitions.catalog;
  }

  /** The profile URLs in `rules` that are not loaded. Unless a document claims one, it is probably misspelt. */
  unloadedProfilesInRules(): string[] {
    const isHeld = (url: string, name: ReleaseName) =>
      this.registry(name).definitions.catalog.find('StructureDefinition', url, Scope.OPEN);
    return profilesInRules(this.setup).filter(
      (url) =>
        url.includes('|') ||
        (this.releasesHolding(url).length === 0 &&
          !(url.startsWith(CORE_PROFILES) && RELEASE_NAMES.some((name) => isHeld(url, name)))),
    );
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
  ): Pass {
    const { definitions } = this.registry(name);
    const { levels, profiles: loaded } = this.policyOf(request.sender);
    const afterDecoding = issues.copy();
    const { release } = definitions;
    let context = new ValidationContext(definitions, levels, issues, questions);
    const reading = noticingLoss(context);
    const parsed = read(source, release, reading, this.setup.limits);
    let content: Content | undefined;
    let tags = UNTAGGED;
    let claims: string[] = [];
    if (parsed) {
      const { root, profile } = unwrapRequest(parsed, request);
      const requested = { claims: request.claims ?? [], profile, loaded };
      claims = claimedProfiles(root, release, requested);
      const claimed = request.release ?? source.releaseHint ?? this.releaseOfClaims(claims, name);
      if (claimed !== name)
        return this.checkSource(source, claimed, { ...request, release: claimed }, afterDecoding, questions);
      content = contentOf(source, root, release, context.resolver);
      if (isEnvelope(root, request.envelope, release))
        return { ...this.checkAsEnvelope(content, request, context), isReadWhole: reading.isWhole() };
      if (checkExpected(root, request, this.setup.limits, context)) {
        let signature = this.checkSignature;
        if (issues.tolerant) {
          signature = this.signatureOf({ ...content, fault: reading.faultOf(source) });
          context.setProfiles(root, claims, Scope.OPEN);
          content = mendContent(content, definitions, context, issues.tolerated.mended !== undefined);
          // What the first context knows of entries and references is from before the mends.
          context = new ValidationContext(definitions, levels, issues, questions);
        }
        ({ tags, context } = this.checkGuideVersions(content, requested, context, signature));
      }
    }
    if (context.issues.failedAt === 'base' && (tags !== UNTAGGED || !parsed || source.releaseHint))
      hintAtRelease(source, parsed, claims.map(this.releasesHolding), this.setup.limits, context);
    return { release, issues: context.issues, content, tags, isReadWhole: reading.isWhole() };
  }

  /** What is wrong inside a carried document is left to that document's own check, which is the same as if it came bare. */
  private checkAsEnvelope(
    sent: Content,
    request: CheckRequest,
    reading: ValidationContext,
  ): Omit<Pass, 'isReadWhole'> {
    const { root, release } = sent;
    const { definitions } = this.registry(release.name);
    const { limits, acceptMedia, signatures } = this.setup;
    const bundles = carriedBundlesOf(envelopeOf(sent));
    const isCarried = withinAny(spansOf(sent, bundles));
    const issues = reading.issues.without(isCarried);
    const newContext = () => new ValidationContext(definitions, reading.levels, issues, reading.questions);
    if (!checkExpected(root, {}, limits, newContext()))
      return { release, issues, content: sent, tags: UNTAGGED };

    let content = sent;
    if (issues.tolerant) {
      const mending = newContext();
      mending.setProfiles(root, claimedProfiles(root, release, { claims: [] }), Scope.OPEN);
      const outside = {
        report: ((rule, at, message) =>
          void (isCarried(at.offset) || mending.report(rule, at, message))) satisfies Reporter['report'],
        mended: ((rule, at, message) =>
          void (isCarried(at.offset) || mending.mended!(rule, at, message))) satisfies Reporter['mended'],
      };
      content = mendContent(sent, definitions, outside, false);
      mendEnvelope(envelopeOf(content), outside);
    }
    const envelope = envelopeOf(content);
    const requested = {
      claims: [],
      loaded: this.policyOf(request.sender).profiles,
      carried: new Set(bundles),
    };
    const { tags, context } = this.checkGuideVersions(content, requested, newContext(), this.checkSignature);
    checkEnvelope(envelope, { acceptMedia, requiresSignature: signatures.require }, context);
    return { release, issues: context.issues, content, tags, isEnvelope: true };
  }

  /** Verifies the signature now, before mends change the tree, and gives a check that repeats what was found. */
  private signatureOf(sent: Content): SignatureCheck {
    const reports: Parameters<Reporter['report']>[] = [];
    const finding = this.checkSignature(sent, { report: (...report) => void reports.push(report) });
    return (_mended, reporter) => {
      for (const report of reports) reporter.report(...report);
      return finding;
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
    checkSignature: SignatureCheck,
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
      const tags = checkContent(content, requested, registry, checkSignature, context);
      return { tags, context, met: context.issues.brokenAt === undefined };
    };
    const result = check(latest!, first);
    for (const scope of afterReading && !result.met ? earlier : []) {
      const other = check(
        scope,
        new ValidationContext(definitions, first.levels, afterReading!.copy(), questions),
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

/** Passes a reader's faults on, and notes whether the tree lacks something that the text has. */
function noticingLoss(reporter: Reporter) {
  let [fault, isWhole] = [undefined as string | undefined, true];
  const { mended } = reporter;
  return {
    report: ((rule, at, message, severity) => {
      if (rule.locked) fault ??= message;
      if (rule.locked || rule === formatRules['atom-foreign']) isWhole = false;
      reporter.report(rule, at, message, severity);
    }) satisfies Reporter['report'],
    mended:
      mended &&
      (((rule, at, message) => {
        if (rule.locked) fault ??= message;
        mended(rule, at, message);
      }) satisfies Reporter['mended']),
    isWhole: () => isWhole,
    /** JSON is verified from its text, but XML from the tree, which cannot vouch for what it lacks. */
    faultOf: ({ format }: SourceText) => (format === 'xml' ? fault : undefined),
  };
}

function explanationOf(shown: Pass, tolerant: Pass, text: string | undefined): Explanation {
  const { content = shown.content, release } = tolerant;
  const composition = content?.entries.find(({ resource }) => resource?.is('Composition'))?.resource;
  const { failedAt, tolerated } = tolerant.issues;
  return {
    ...shown.issues.summarise(text, shown === tolerant ? undefined : tolerant.issues),
    identifier: content?.root.is('Bundle') ? release.bundle.identifier(content.root)?.value : undefined,
    title: composition?.text('title'),
    tolerant: failedAt ? 'refused' : conformanceOf(tolerated),
    hasMendedCopy: tolerant.content?.isMended === true && !whyNoCopy({ ...tolerant, ...tolerant.tags }),
  };
}

const brokenMessage = (file: string, { url }: StructureDefinition, fault: string): string =>
  `${file}: the profile ${url} is broken: ${fault}.`;

/** Throws a SetupError if a profile is broken that is in a file of the operator's own, or that `accept` names. */
export function createChecker(setup: CheckerSetup): Checker {
  const checker = new Checker(setup);
  const { general, bySender } = checker.policies;
  const accepted = [...bySender].flatMap(([name, { profiles }]) =>
    setup.senders[name]!.accept?.length ? profiles : [],
  );
  for (const loaded of [...general.profiles, ...accepted]) {
    const { file, package: home } = loaded.source;
    const isAccepted = loaded.declared && (setup.accept.length > 0 || accepted.includes(loaded));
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
