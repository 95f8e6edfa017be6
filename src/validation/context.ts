import { splitCanonical } from '../fhir/conformance/canonical.js';
import { scopeOfClaims } from '../fhir/conformance/claimed-scopes.js';
import { Scope } from '../fhir/conformance/scope.js';
import type { Host } from '../fhir/fhirpath/compile.js';
import type { Place, Reporter, Rule, Severity } from '../fhir/issues/rule.js';
import type { Node } from '../fhir/model/node.js';
import { ExpressionHost } from './expression-host.js';
import { type Gap, isBroken } from './gaps.js';
import type { IssueCollector, Message } from './issue-collector.js';
import type { Knowledge } from './knowledge.js';
import type { Level, Levels } from './levels.js';
import type { Deferred } from './profiles/trial.js';
import { Trials } from './profiles/trials.js';
import { ReferenceResolver } from './references/resolver.js';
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
  readonly knowledge: Knowledge;
  readonly findings: IssueCollector;
  readonly resolver: ReferenceResolver;
  readonly questions: Questions;
  readonly trials = new Trials(this);
  private readonly levels: Levels;
  private readonly scopes = new Map<Node, Scope>();
  private readonly hosts = new Map<Scope, Host>();
  private readonly deferred = new Map<Rule, Map<Node, Deferred>>();
  /** Of the profiles that the input as a whole is held to, those that have levels of their own. */
  private profiles: readonly string[] = [];

  constructor(knowledge: Knowledge, levels: Levels, findings: IssueCollector, questions = new Questions()) {
    this.knowledge = knowledge;
    this.levels = levels;
    this.findings = findings;
    this.questions = questions;
    this.resolver = new ReferenceResolver(knowledge.release);
  }

  /** Names the profiles that the input as a whole is held to, for the operator's levels, and their scope. */
  holdTo(root: Node, canonicals: readonly string[], scope: Scope): void {
    this.scopes.set(root, scope);
    if (!this.levels.isEmpty)
      this.profiles = this.levels.named(canonicals.map((canonical) => splitCanonical(canonical).url));
  }

  /** Where the input's own URLs are looked up: with the profiles that its resource claims, then those around it. */
  scopeAt(node: Node): Scope {
    const { catalog, shape } = this.knowledge;
    if (catalog.packages.length === 0) return Scope.OPEN;
    const { resource } = node;
    let scope = this.scopes.get(resource);
    if (!scope) {
      const claims = shape.labels(resource).profiles.map(({ url }) => url);
      scope = scopeOfClaims(claims, resource.parent ? this.scopeAt(resource.parent) : Scope.OPEN, catalog);
      this.scopes.set(resource, scope);
    }
    return scope;
  }

  /** One for each scope, since FHIRPath remembers results by their host. */
  hostFor(scope: Scope): Host {
    let host = this.hosts.get(scope);
    if (!host) this.hosts.set(scope, (host = new ExpressionHost(this, scope)));
    return host;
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
    const advisory = !trial && this.knowledge.strictness.advisory.has(rule.id);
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
    if (gaps.some((gap) => isBroken(gap, this.knowledge.catalog))) this.trials.markBroken();
  }

  resolveUrl(url: string, from: Node): Node | undefined {
    return this.resolver.resolveUrl(url, from);
  }
}
