import { splitCanonical } from '../fhir/conformance/canonical.js';
import type { LoadedCatalog } from '../fhir/conformance/catalog.js';
import { scopeOfClaims } from '../fhir/conformance/claimed-scopes.js';
import { Scope } from '../fhir/conformance/scope.js';
import type { FhirPathHost } from '../fhir/fhirpath/compiled.js';
import type { IssueLocation, Reporter, Rule, Severity, Stage } from '../fhir/issues/rule.js';
import type { Node } from '../fhir/model/node.js';
import type { Release } from '../fhir/releases/release.js';
import { type Gap, isBroken } from './gaps.js';
import type { IssueCollector, Message, PendingIssue } from './issue-collector.js';
import type { Level, Levels } from './levels.js';
import { ReferenceResolver } from './references/resolver.js';
import type { CodeSystems } from './terminology/code-systems.js';
import { Questions } from './terminology/questions.js';

/** Checks one node, and reports its issues to the context. */
export type Check = (node: Node, context: ValidationContext) => void;

interface ReportOptions {
  severity?: Severity | undefined;
  /** Issues with the same rule, severity and topic are listed once. */
  topic?: string;
  /** An invariant's key. */
  key?: string;
  /** The issue is a consequence of other issues. */
  follows?: boolean;
  /** Tolerant intake must refuse this case of its rule. */
  misleads?: boolean;
}

/** The state of the validation of one input. Nothing in it outlives the verdict. */
export class ValidationContext implements Reporter {
  readonly release: Release;
  readonly catalog: LoadedCatalog;
  readonly codeSystems: CodeSystems;
  readonly resolver: ReferenceResolver;
  readonly questions: Questions;
  readonly trials = new Trials(this);
  readonly mended: Reporter['mended'];
  /** Each scope has one FHIRPath host, since FHIRPath caches results by their host. */
  readonly hosts = new Map<Scope, FhirPathHost>();
  private readonly scopes = new Map<Node, Scope>();
  private readonly deferred = new Map<Rule, Map<Node, Deferred>>();
  /** The profiles of the whole input for which the operator has set rule levels. */
  private profiles: readonly string[] = [];

  constructor(
    { release, catalog, codeSystems }: Pick<ValidationContext, 'release' | 'catalog' | 'codeSystems'>,
    readonly levels: Levels,
    readonly issues: IssueCollector,
    questions = new Questions(),
  ) {
    this.release = release;
    this.catalog = catalog;
    this.codeSystems = codeSystems;
    this.questions = questions;
    this.resolver = new ReferenceResolver(release);
    this.mended = issues.tolerant ? this.reportMended.bind(this) : undefined;
  }

  /** Records the profiles of the whole input, which decide its rule levels, and the scope of its URLs. */
  setProfiles(root: Node, canonicals: readonly string[], scope: Scope): void {
    this.scopes.set(root, scope);
    if (!this.levels.isEmpty)
      this.profiles = this.levels.named(canonicals.map((canonical) => splitCanonical(canonical).url));
  }

  /** The scope of a URL in the input: that of its resource's claims, then that of the enclosing resource. */
  scopeAt(node: Node): Scope {
    const { catalog, release } = this;
    if (catalog.packages.length === 0) return Scope.OPEN;
    const { resource } = node;
    let scope = this.scopes.get(resource);
    if (!scope) {
      const claims = release.bundle.labels(resource).profiles.map(({ url }) => url);
      scope = scopeOfClaims(claims, resource.parent ? this.scopeAt(resource.parent) : Scope.OPEN, catalog);
      this.scopes.set(resource, scope);
    }
    return scope;
  }

  report(rule: Rule, at: Node | IssueLocation, message: Message, detail?: Severity | ReportOptions): void {
    const {
      severity: given,
      topic,
      key,
      follows = false,
      misleads = false,
    }: ReportOptions = typeof detail === 'object' ? detail : { severity: detail };
    const trial = this.trials.current;
    const chosen = this.levels.isEmpty
      ? undefined
      : this.levels.chosen(rule, key, trial ? [...trial.profile.lineage, ...this.profiles] : this.profiles);
    const advisory = !trial && this.release.strictness.advisoryRules.has(rule.id);
    const usual = advisory ? 'warning' : (given ?? rule.severity);
    const level = chosen ?? usual;
    const lowered = usual === 'error' && level !== 'error';
    if (level === 'off' && !lowered) return;
    // What passes only by the operator's leave does not meet the profile.
    if (trial && lowered && this.issues.tolerant) trial.broken = true;
    const mustRefuse = misleads || chosen === 'error';
    const issue = { rule, at, message, severity: level, topic, key, follows, lowered, mustRefuse };
    if (trial) trial.add(issue);
    else this.issues.add(issue, rule.stage);
  }

  /** The place is noted now, since later mends move nodes. An operator who sets a rule to `error` has it refused. */
  private reportMended(rule: Rule, { path, offset }: Node | IssueLocation, message: string): void {
    const isRefused = this.levels.chosen(rule, undefined, this.profiles) === 'error';
    const issue = { rule, at: { path, offset }, message, topic: undefined, follows: false };
    this.issues.add({ ...issue, severity: 'error', mended: true, mustRefuse: isRefused }, rule.stage);
  }

  /** Delays an issue of the base rules that a profile may overrule. Within a trial it is reported at once. */
  defer(rule: Rule, at: Node, message: Message): void {
    if (this.trials.current) return this.report(rule, at, message);
    if (!this.deferred.has(rule)) this.deferred.set(rule, new Map());
    this.deferred.get(rule)!.set(at, { message, overruled: false });
  }

  /** Withdraws a deferred issue, provided that the current trial is adopted. */
  overrule(rule: Rule, at: Node): void {
    const deferred = this.deferred.get(rule)?.get(at);
    if (deferred && this.trials.current) (this.trials.current.overrules ??= []).push(deferred);
  }

  /** Must be called once every profile has been checked. */
  reportDeferred(): void {
    for (const [rule, byNode] of this.deferred) {
      for (const [node, { message, overruled }] of byNode) if (!overruled) this.report(rule, node, message);
    }
  }

  levelOf(rule: Rule): Level {
    return this.levels.chosen(rule, undefined, this.profiles) ?? rule.severity;
  }

  /** Reports something that decides conformance and could not be checked. */
  reportUnchecked(rule: Rule, at: Node, message: Message, topic: string): void {
    if (this.trials.current) this.trials.current.certain = false;
    this.report(rule, at, message, { topic });
  }

  /** Marks the current trial as broken if one of the definitions that it lacks is broken. */
  noteGaps(gaps: readonly Gap[]): void {
    if (gaps.some((gap) => isBroken(gap, this.catalog))) this.trials.markBroken();
  }
}

/** A compiled profile, or one compiled element of a profile. */
export interface ProfileCheck {
  readonly check: Check;
  /** The URLs of the profile and its ancestors, which select the operator's rule levels. */
  readonly lineage: readonly string[];
}

/** An issue of the base rules that is delayed until the profiles have been checked. */
interface Deferred {
  readonly message: Message;
  overruled: boolean;
}

/**
 * A tentative check of one node against one profile. A node may fail a slice or a profile that it need not meet, so
 * the issues of a trial count only once the trial is adopted.
 */
export class Trial {
  errors = 0;
  /** False if something that could have been an error was not checked. */
  certain = true;
  /** The trial needed a broken definition or, under tolerant intake, a lowered rule, so its success verifies nothing. */
  broken = false;
  running = true;
  /** A cycle of references led back to a running trial, and this trial assumed that it would succeed. */
  provisional = false;
  /** The trials that assumed that this one succeeds. */
  dependents: Trial[] | undefined = undefined;
  /** Its issues have been passed to the IssueCollector. */
  published = false;
  issues: PendingIssue[] | undefined = undefined;
  adopted: Trial[] | undefined = undefined;
  overrules: Deferred[] | undefined = undefined;

  constructor(
    readonly node: Node,
    readonly profile: ProfileCheck,
    /** A quick trial stops at its first error. */
    readonly quick: boolean,
  ) {}

  get ok(): boolean {
    return this.errors === 0;
  }

  add(issue: PendingIssue): void {
    if (issue.severity === 'error') this.errors++;
    (this.issues ??= []).push(issue);
  }

  /** The invariants that failed: this trial's own, then those of the trials that it adopted. */
  brokenInvariants(): PendingIssue[] {
    const failed = new Set<Trial>([this]);
    for (const { adopted = [] } of failed) for (const trial of adopted) if (!trial.ok) failed.add(trial);
    return [...failed]
      .flatMap(({ issues = [] }) => issues)
      .filter(({ key, severity }) => key !== undefined && severity === 'error');
  }
}

/** References can chain trials further than the call stack goes. */
const DEEPEST = 48;
const RESTART_DEPTH = 4;

class TooDeep extends Error {
  /** The trials that were interrupted, the innermost first. */
  readonly trials: Trial[];

  constructor(trial: Trial) {
    super('Trials are nested too deeply');
    this.trials = [trial];
  }
}

/** Runs and caches trials, so that a node is checked against a profile once, however many paths lead to it. */
class Trials {
  current: Trial | undefined = undefined;
  /** The trials of resources that succeeded and count towards the verdict. */
  readonly met: Trial[] = [];
  private readonly memo = new Map<ProfileCheck, Map<Node, Trial>>();
  private depth = 0;

  constructor(private readonly context: ValidationContext) {}

  /** Whether the current trial is a quick one that has failed, so that its checks may stop. */
  get settled(): boolean {
    const { current } = this;
    return current !== undefined && current.quick && current.errors > 0;
  }

  /** Runs a quick trial. One that succeeds has run every check. */
  attempt(node: Node, profile: ProfileCheck): Trial {
    return this.trial(node, profile, true);
  }

  /** Runs a trial that collects every issue, unless the current trial is a quick one. */
  examine(node: Node, profile: ProfileCheck): Trial {
    return this.trial(node, profile, this.current?.quick ?? false);
  }

  require(node: Node, profile: ProfileCheck, stage?: Stage): void {
    this.adopt(this.examine(node, profile), stage);
  }

  /** Of these profiles, the trial of the one that the node breaks least. */
  nearest(node: Node, profiles: readonly ProfileCheck[]): Trial {
    return profiles
      .map((profile) => this.examine(node, profile))
      .reduce((a, b) => (b.errors < a.errors ? b : a));
  }

  /** Makes a trial's issues count: for the current trial, or else for the verdict. */
  adopt(trial: Trial, stage: Stage = 'document'): void {
    const { current } = this;
    if (!current) return this.publish(trial, stage);
    if (!trial.ok) current.errors = Math.min(current.errors + trial.errors, Number.MAX_SAFE_INTEGER);
    if (!trial.certain) current.certain = false;
    if (trial.broken) current.broken = true;
    (current.adopted ??= []).push(trial);
  }

  markBroken(): void {
    if (this.current) Object.assign(this.current, { broken: true, certain: false });
  }

  private publish(first: Trial, stage: Stage): void {
    const pending = [first];
    for (let trial = pending.pop(); trial; trial = pending.pop()) {
      if (trial.published) continue;
      trial.published = true;
      if (trial.ok && !trial.broken && trial.node.type.kind === 'resource') this.met.push(trial);
      if (trial.overrules) for (const deferred of trial.overrules) deferred.overruled = true;
      if (trial.issues) for (const issue of trial.issues) this.context.issues.add(issue, stage);
      if (trial.adopted) for (let i = trial.adopted.length - 1; i >= 0; i--) pending.push(trial.adopted[i]!);
    }
  }

  private trial(node: Node, profile: ProfileCheck, quick: boolean): Trial {
    let trial = this.memo.get(profile)?.get(node);
    if (!trial || !(trial.ok || trial.running || quick || !trial.quick)) {
      this.remember((trial = new Trial(node, profile, quick)));
      if (this.depth >= DEEPEST) throw new TooDeep(trial);
      if (this.depth === RESTART_DEPTH) this.performDeep(trial);
      else this.perform(trial);
    }
    const { current } = this;
    if (current && trial.ok && (trial.running || trial.provisional)) {
      current.provisional = true;
      (trial.dependents ??= []).push(current);
    }
    return trial;
  }

  /** Keeps a stack of its own: the far end of a long chain is performed first, then each trial that waited for it. */
  private performDeep(first: Trial): void {
    const waiting = [first];
    for (let next = waiting.pop(); next; next = waiting.pop()) {
      try {
        this.perform(Object.assign(next, { errors: 0, issues: undefined, adopted: undefined }));
      } catch (error) {
        if (!(error instanceof TooDeep)) throw error;
        waiting.push(...error.trials.reverse());
      }
    }
  }

  private perform(trial: Trial): void {
    const { current } = this;
    this.current = trial;
    this.depth++;
    try {
      trial.profile.check(trial.node, this.context);
    } catch (error) {
      if (error instanceof TooDeep) error.trials.push(trial);
      else this.memo.get(trial.profile)!.delete(trial.node);
      throw error;
    } finally {
      this.current = current;
      this.depth--;
    }
    trial.running = false;
    if (!trial.ok && trial.dependents) this.forget(trial.dependents);
  }

  private remember(trial: Trial): void {
    let trials = this.memo.get(trial.profile);
    if (!trials) this.memo.set(trial.profile, (trials = new Map<Node, Trial>()));
    trials.set(trial.node, trial);
  }

  /** Drops the successes that assumed the success of a trial which then failed. */
  private forget(pending: Trial[]): void {
    for (let trial = pending.pop(); trial; trial = pending.pop()) {
      const trials = this.memo.get(trial.profile)!;
      if (!trial.ok || trial.running || trials.get(trial.node) !== trial) continue;
      trials.delete(trial.node);
      for (const dependent of trial.dependents ?? []) pending.push(dependent);
    }
  }
}
