import { splitCanonical } from '../fhir/conformance/canonical.js';
import type { LoadedCatalog } from '../fhir/conformance/catalog.js';
import { scopeOfClaims } from '../fhir/conformance/claimed-scopes.js';
import { Scope } from '../fhir/conformance/scope.js';
import type { Host } from '../fhir/fhirpath/compile.js';
import type { Place, Reporter, Rule, Severity, Stage } from '../fhir/issues/rule.js';
import type { Node } from '../fhir/model/node.js';
import type { Release } from '../fhir/releases/release.js';
import { type Gap, isBroken } from './gaps.js';
import type { Finding, IssueCollector, Message } from './issue-collector.js';
import type { Level, Levels } from './levels.js';
import { ReferenceResolver } from './references/resolver.js';
import type { CodeSystems } from './terminology/code-systems.js';
import { Questions } from './terminology/questions.js';

/** Checks one node, and reports to the run. */
export type Check = (node: Node, run: ValidationContext) => void;

export interface Detail {
  severity?: Severity | undefined;
  /** Report this only once for the input. */
  topic?: string;
  /** An invariant's key. */
  key?: string;
  /** It follows from other findings. */
  follows?: boolean;
}

/** The checking of one input. Nothing in it outlives the verdict. */
export class ValidationContext implements Reporter {
  readonly release: Release;
  readonly catalog: LoadedCatalog;
  readonly codeSystems: CodeSystems;
  readonly findings: IssueCollector;
  readonly resolver: ReferenceResolver;
  readonly questions: Questions;
  readonly trials = new Trials(this);
  /** Each scope has one FHIRPath host, since FHIRPath caches results by their host. */
  readonly hosts = new Map<Scope, Host>();
  private readonly levels: Levels;
  private readonly scopes = new Map<Node, Scope>();
  private readonly deferred = new Map<Rule, Map<Node, Deferred>>();
  /** Of the profiles that the input as a whole is held to, those that have levels of their own. */
  private profiles: readonly string[] = [];

  constructor(
    { release, catalog, codeSystems }: Pick<ValidationContext, 'release' | 'catalog' | 'codeSystems'>,
    levels: Levels,
    findings: IssueCollector,
    questions = new Questions(),
  ) {
    this.release = release;
    this.catalog = catalog;
    this.codeSystems = codeSystems;
    this.levels = levels;
    this.findings = findings;
    this.questions = questions;
    this.resolver = new ReferenceResolver(release);
  }

  /** Names the profiles that the input as a whole is held to, for the operator's levels, and their scope. */
  holdTo(root: Node, canonicals: readonly string[], scope: Scope): void {
    this.scopes.set(root, scope);
    if (!this.levels.isEmpty)
      this.profiles = this.levels.named(canonicals.map((canonical) => splitCanonical(canonical).url));
  }

  /** Where the input's own URLs are looked up: with the profiles that its resource claims, then those around it. */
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

  report(rule: Rule, at: Node | Place, message: Message, detail?: Severity | Detail): void {
    const {
      severity: given,
      topic,
      key,
      follows = false,
    }: Detail = typeof detail === 'object' ? detail : { severity: detail };
    const trial = this.trials.current;
    const chosen = this.levels.isEmpty
      ? undefined
      : this.levels.chosen(rule, key, trial ? [...trial.profile.lineage, ...this.profiles] : this.profiles);
    if (chosen === 'off') return;
    const advisory = !trial && this.release.strictness.advisory.has(rule.id);
    const severity = chosen ?? (advisory ? 'warning' : (given ?? rule.severity));
    const finding = { rule, at, message, severity, topic, key, follows };
    if (trial) trial.add(finding);
    else this.findings.add(finding, rule.stage);
  }

  /** Holds back a finding of the base rules that a profile may overrule. Within a trial it is reported at once. */
  defer(rule: Rule, at: Node, message: Message): void {
    if (this.trials.current) return this.report(rule, at, message);
    if (!this.deferred.has(rule)) this.deferred.set(rule, new Map());
    this.deferred.get(rule)!.set(at, { message, overruled: false });
  }

  /** Withdraws what was deferred, if the trial in progress comes to count. */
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
  doubt(rule: Rule, at: Node, message: Message, topic: string): void {
    if (this.trials.current) this.trials.current.certain = false;
    this.report(rule, at, message, { topic });
  }

  /** Notes what the trial in progress needed and did not get. What needs a broken definition is not verified. */
  lacks(gaps: readonly Gap[]): void {
    if (gaps.some((gap) => isBroken(gap, this.catalog))) this.trials.markBroken();
  }
}

/** What a node can be tried against: a profile, or one element of a profile. */
export interface Subject {
  readonly check: Check;
  readonly lineage: readonly string[];
}

/** A finding of the base rules that waits for the profiles. */
export interface Deferred {
  readonly message: Message;
  overruled: boolean;
}

/** The outcome of checking one node against one subject. Its findings count only once it is adopted. */
export class Trial {
  readonly node: Node;
  readonly profile: Subject;
  /** It stops at the first error. */
  readonly quick: boolean;
  errors = 0;
  /** False if something that could have been an error was not checked. */
  certain = true;
  /** It needed a broken definition, so its success verifies nothing. */
  broken = false;
  running = true;
  /** A cycle of references led back to a trial in progress, and this one took it that that would succeed. */
  provisional = false;
  /** The trials that took this one's success on trust. */
  dependents: Trial[] | undefined = undefined;
  published = false;
  findings: Finding[] | undefined = undefined;
  adopted: Trial[] | undefined = undefined;
  overrules: Deferred[] | undefined = undefined;

  constructor(node: Node, profile: Subject, quick: boolean) {
    this.node = node;
    this.profile = profile;
    this.quick = quick;
  }

  get ok(): boolean {
    return this.errors === 0;
  }

  add(finding: Finding): void {
    if (finding.severity === 'error') this.errors++;
    (this.findings ??= []).push(finding);
  }

  /** The invariants that it failed by, its own before those of the trials that it adopted. */
  brokenInvariants(): Finding[] {
    const failed = new Set<Trial>([this]);
    for (const { adopted = [] } of failed) for (const trial of adopted) if (!trial.ok) failed.add(trial);
    return [...failed]
      .flatMap(({ findings = [] }) => findings)
      .filter(({ key, severity }) => key !== undefined && severity === 'error');
  }
}

/** References can chain trials further than the call stack goes. */
const DEEPEST = 48;
const RESTART_DEPTH = 4;

class TooDeep extends Error {
  /** The trials that were broken off, the innermost first. */
  readonly trials: Trial[];

  constructor(trial: Trial) {
    super('Trials are nested too deeply');
    this.trials = [trial];
  }
}

/** Checks each node against each profile once, however many paths lead to it. */
export class Trials {
  current: Trial | undefined = undefined;
  /** The trials of resources that succeeded and count towards the verdict. */
  readonly met: Trial[] = [];
  private readonly run: ValidationContext;
  private readonly memo = new Map<Subject, Map<Node, Trial>>();
  private depth = 0;

  constructor(run: ValidationContext) {
    this.run = run;
  }

  /** Whether the present trial has its answer, so that checks may stop. */
  get settled(): boolean {
    const { current } = this;
    return current !== undefined && current.quick && current.errors > 0;
  }

  /** Whether the node conforms. If it does, the trial is whole. */
  attempt(node: Node, profile: Subject): Trial {
    return this.trial(node, profile, true);
  }

  /** The same with every finding, unless the trial that asks needs only a yes or no. */
  examine(node: Node, profile: Subject): Trial {
    return this.trial(node, profile, this.current?.quick ?? false);
  }

  require(node: Node, profile: Subject, stage?: Stage): void {
    this.adopt(this.examine(node, profile), stage);
  }

  /** Of these profiles, the trial of the one that the node breaks least. */
  nearest(node: Node, profiles: readonly Subject[]): Trial {
    return profiles
      .map((profile) => this.examine(node, profile))
      .reduce((a, b) => (b.errors < a.errors ? b : a));
  }

  /** Makes a trial's findings count: for the trial in progress, or else for the verdict. */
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
      if (trial.findings) for (const finding of trial.findings) this.run.findings.add(finding, stage);
      if (trial.adopted) for (let i = trial.adopted.length - 1; i >= 0; i--) pending.push(trial.adopted[i]!);
    }
  }

  private trial(node: Node, profile: Subject, quick: boolean): Trial {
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
        this.perform(Object.assign(next, { errors: 0, findings: undefined, adopted: undefined }));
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
      trial.profile.check(trial.node, this.run);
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

  /** Drops the successes that rested on one which did not come about. */
  private forget(pending: Trial[]): void {
    for (let trial = pending.pop(); trial; trial = pending.pop()) {
      const trials = this.memo.get(trial.profile)!;
      if (!trial.ok || trial.running || trials.get(trial.node) !== trial) continue;
      trials.delete(trial.node);
      for (const dependent of trial.dependents ?? []) pending.push(dependent);
    }
  }
}
