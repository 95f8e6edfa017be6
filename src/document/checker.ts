import { splitCanonical } from '../fhir/conformance/canonical.js';
import type { Catalog } from '../fhir/conformance/resources.js';
import { decode } from '../fhir/formats/decode.js';
import type { Source } from '../fhir/formats/decode.js';
import { read } from '../fhir/formats/read.js';
import type { Reporter, Rule } from '../fhir/issues/rule.js';
import type { Node } from '../fhir/model/node.js';
import { shippedProfilesFolder } from '../fhir/packages/sources.js';
import { RELEASE_NAMES } from '../fhir/releases/release.js';
import type { ReleaseName } from '../fhir/releases/release.js';
import { getRelease } from '../fhir/releases/releases.js';
import { checkStructure } from '../validation/base/structure.js';
import { Findings } from '../validation/findings.js';
import { Levels } from '../validation/levels.js';
import type { Level } from '../validation/levels.js';
import { ReferenceResolver } from '../validation/references/resolver.js';
import { Run } from '../validation/run.js';
import { Questions } from '../validation/terminology/questions.js';
import type { TerminologyServer } from '../validation/terminology/server.js';
import { loadedProfilesOf } from './loaded-profiles.js';
import type { LoadedProfile } from './loaded-profiles.js';
import { checkContent, claimsOf, contentOf } from './pipeline.js';
import type { Tags } from './pipeline.js';
import { Policy } from './policy.js';
import { admit, requestRules, subjectOf } from './request.js';
import type { CheckRequest } from './request.js';
import type { CheckerSetup } from './setup.js';
import { createSignatureCheck } from './signature/check.js';
import type { SignatureCheck } from './signature/check.js';
import type { Content, Verdict } from './verdict.js';

export { prepareChecker } from './setup.js';
export type { CheckerOptions, CheckerSetup } from './setup.js';
export type { CheckRequest, LoadedProfile };

const UNTAGGED: Tags = { profiles: [], resourceProfiles: new Map(), signature: undefined };
const SILENT: Reporter = { report() {} };
/** What is stored was within the limits of its day, whatever they are now. */
const NO_LIMITS = { bodyBytes: 2 ** 31 - 1, depth: Infinity, elements: Infinity };
/** Trying the other releases reads the input again for each. */
const LONGEST_FOR_HINT = 8_000_000;
/** An answer can change which slice an element is in, and so raise new questions. */
const MOST_ROUNDS_OF_QUESTIONS = 4;

/** Bytes in, a verdict out. It touches no store, and no socket but the terminology server's. */
export class Checker {
  readonly defaultRelease: ReleaseName;
  readonly profiles: readonly LoadedProfile[];
  readonly basis: string;
  private readonly setup: CheckerSetup;
  private readonly levels: Levels;
  private readonly checkSignature: SignatureCheck;
  private readonly policies = new Map<ReleaseName, Policy>();
  private server: Promise<TerminologyServer> | undefined;

  constructor(setup: CheckerSetup) {
    this.setup = setup;
    this.defaultRelease = setup.release;
    this.basis = setup.basis;
    this.levels = new Levels(setup.rules);
    this.profiles = loadedProfilesOf(setup);
    this.checkSignature = createSignatureCheck(setup.signatures);
  }

  check(bytes: Uint8Array, request: CheckRequest = {}, questions?: Questions): Verdict {
    const findings = new Findings(this.setup.maxIssues);
    const source = decode(bytes, { charset: request.charset, limits: this.setup.limits }, findings);
    const release = request.release ?? source?.releaseHint ?? this.defaultRelease;
    if (source) return this.checkSource(source, release, request, findings, questions);
    const { failedAt } = findings;
    return {
      valid: false,
      failedAt,
      release: getRelease(release),
      issues: findings.issues(undefined),
      content: undefined,
      ...UNTAGGED,
    };
  }

  /** The same, with the terminology server's help if there is one. Rejects with a TerminologyOutage. */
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
    const root = source && read(source, release, SILENT, NO_LIMITS);
    if (!root) throw new Error('A stored document cannot be read.');
    return contentOf(source, root, release, new ReferenceResolver(release));
  }

  /** The tags that a stored document has under the present profiles. It refuses nothing. */
  retag(content: Content, claims: readonly string[]): Tags {
    const policy = this.policy(content.release.name);
    const run = new Run(policy.knowledge, this.levels, new Findings(0));
    return checkContent(content, { claims, stored: true }, policy, this.checkSignature, run);
  }

  catalog(release: ReleaseName): Catalog {
    return this.policy(release).knowledge.catalog;
  }

  /** The level of a rule for a document with these profiles. */
  levelOf(rule: Rule, profiles: readonly string[] = []): Level {
    return this.levels.chosen(rule, undefined, profiles) ?? rule.severity;
  }

  policy(release: ReleaseName): Policy {
    let policy = this.policies.get(release);
    if (!policy)
      this.policies.set(
        release,
        (policy = new Policy(getRelease(release), this.setup.resources, this.profiles)),
      );
    return policy;
  }

  private checkSource(
    source: Source,
    name: ReleaseName,
    request: CheckRequest,
    findings: Findings,
    questions?: Questions,
  ): Verdict {
    const policy = this.policy(name);
    const { release } = policy.knowledge;
    const run = new Run(policy.knowledge, this.levels, findings, questions);
    const whole = read(source, release, run, this.setup.limits);
    let content: Content | undefined;
    let tags = UNTAGGED;
    if (whole) {
      const { root, profile } = subjectOf(whole, request);
      const demands = { claims: request.claims ?? [], profile };
      const claimed =
        request.release ?? source.releaseHint ?? this.releaseOfClaims(claimsOf(root, release, demands), name);
      if (claimed !== name)
        return this.checkSource(
          source,
          claimed,
          { ...request, release: claimed },
          new Findings(this.setup.maxIssues),
          questions,
        );
      content = contentOf(source, root, release, run.resolver);
      if (admit(root, request, this.setup.limits, run))
        tags = checkContent(content, demands, policy, this.checkSignature, run);
    }
    const { failedAt } = findings;
    if (failedAt === 'base' && (tags !== UNTAGGED || !whole || source.releaseHint))
      this.hintAtRelease(source, name, whole, run);
    return {
      valid: failedAt === undefined,
      failedAt,
      release,
      issues: findings.issues(source.text),
      content,
      ...tags,
    };
  }

  private releaseOfClaims(canonicals: readonly string[], fallback: ReleaseName): ReleaseName {
    for (const canonical of canonicals) {
      const { url, version } = splitCanonical(canonical);
      const named = this.profiles.filter((loaded) => loaded.url === url);
      const exact = named.filter((loaded) => loaded.version === version);
      const releases = (exact.length > 0 ? exact : named).map(({ release }) => release);
      if (releases.length > 0) return releases.includes(fallback) ? fallback : releases[0]!;
    }
    return fallback;
  }

  private hintAtRelease(source: Source, chosen: ReleaseName, root: Node | undefined, run: Run): void {
    if (source.text.length > LONGEST_FOR_HINT) return;
    const fits = (name: ReleaseName) => {
      const trial = new Run(this.policy(name).knowledge, this.levels, new Findings(0));
      const other = read(source, trial.knowledge.release, trial, this.setup.limits);
      if (other && trial.findings.failedAt !== 'base') checkStructure(other, trial);
      return trial.findings.failedAt !== 'base';
    };
    const others = RELEASE_NAMES.filter((name) => name !== chosen);
    const name =
      source.releaseHint !== undefined && source.releaseHint !== chosen
        ? source.releaseHint
        : !fits(chosen) && others.find(fits);
    if (!name) return;
    const message = `This is not valid ${run.knowledge.release.label}, but it fits ${getRelease(name).label}. If that is what it is, send it to the base /${name} (or validate it with --release ${name}).`;
    run.report(requestRules['release-hint'], root ?? { path: '', offset: -1 }, message);
  }
}

/** Throws a SetupError if one of the operator's profiles is broken. */
export function createChecker(setup: CheckerSetup): Checker {
  const checker = new Checker(setup);
  const own = checker.profiles.filter(({ source }) => !source.file.startsWith(shippedProfilesFolder));
  for (const release of new Set(own.map((loaded) => loaded.release))) checker.policy(release).verify();
  return checker;
}
