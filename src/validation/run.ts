import type { Host } from '../fhir/fhirpath/compile.js';
import type { Place, Reporter, Rule, Severity } from '../fhir/issues/rule.js';
import type { Node } from '../fhir/model/node.js';
import type { Findings, Message } from './findings.js';
import type { Knowledge } from './knowledge.js';
import type { Level, Levels } from './levels.js';
import { Trials } from './profiles/trials.js';
import { ReferenceResolver } from './references/resolver.js';
import { membershipOf } from './terminology/bindings.js';
import { Questions } from './terminology/questions.js';

/** Checks one node, and reports to the run. */
export type Check = (node: Node, run: Run) => void;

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
export class Run implements Reporter, Host {
  readonly knowledge: Knowledge;
  readonly findings: Findings;
  readonly resolver: ReferenceResolver;
  readonly questions: Questions;
  readonly trials = new Trials(this);
  /** FHIRPath's variables beyond the standard ones. */
  variables: NonNullable<Host['variables']> = {};
  private readonly levels: Levels;
  private scope: readonly string[] = [];

  constructor(knowledge: Knowledge, levels: Levels, findings: Findings, questions = new Questions()) {
    this.knowledge = knowledge;
    this.levels = levels;
    this.findings = findings;
    this.questions = questions;
    this.resolver = new ReferenceResolver(knowledge.release);
  }

  /** Names the profiles that the input as a whole is held to, for the operator's settings by profile. */
  holdTo(profiles: readonly string[]): void {
    if (!this.levels.isEmpty) this.scope = this.levels.named(profiles);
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
      : this.levels.chosen(rule, key, trial ? [...trial.profile.lineage, ...this.scope] : this.scope);
    if (chosen === 'off') return;
    const advisory = !trial && this.knowledge.strictness.advisory.has(rule.id);
    const severity = chosen ?? (advisory ? 'warning' : (given ?? rule.severity));
    const finding = { rule, at, message, severity, topic, follows };
    if (trial) trial.add(finding);
    else this.findings.add(finding, rule.stage);
  }

  levelOf(rule: Rule): Level {
    return this.levels.chosen(rule, undefined, this.scope) ?? rule.severity;
  }

  /** Reports something that decides conformance and could not be checked. */
  doubt(rule: Rule, at: Node, message: Message, topic: string): void {
    if (this.trials.current) this.trials.current.certain = false;
    this.report(rule, at, message, { topic });
  }

  resolve(reference: Node): Node | undefined {
    return this.resolver.resolve(reference);
  }

  resolveUrl(url: string, from: Node): Node | undefined {
    return this.resolver.resolveUrl(url, from);
  }

  memberOf(item: Node | string, valueSet: string): boolean | undefined {
    return membershipOf(item, this.knowledge.valueSets.get(valueSet), this);
  }

  conformsTo(node: Node, url: string): boolean | undefined {
    const profile = this.knowledge.profiles.nearest(url);
    const trial = profile && this.trials.attempt(node, profile);
    // What could not be checked on the way to a yes must be heard of.
    if (trial?.ok && !trial.certain) this.trials.adopt(trial);
    return trial?.ok;
  }
}
