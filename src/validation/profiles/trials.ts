import type { Stage } from '../../fhir/issues/rule.js';
import type { Node } from '../../fhir/model/node.js';
import type { Finding } from '../findings.js';
import type { Check, Run } from '../run.js';

/** What a node can be tried against: a profile, or one element of a profile. */
export interface Subject {
  readonly check: Check;
  readonly lineage: readonly string[];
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
  running = true;
  /** A cycle of references led back here, and took it that this trial would succeed. */
  assumed = false;
  published = false;
  findings: Finding[] | undefined = undefined;
  adopted: Trial[] | undefined = undefined;

  constructor(node: Node, profile: Subject, quick: boolean) {
    this.node = node;
    this.profile = profile;
    this.quick = quick;
  }

  get ok(): boolean {
    return this.errors === 0 || this.running;
  }

  add(finding: Finding): void {
    if (finding.severity === 'error') this.errors++;
    (this.findings ??= []).push(finding);
  }
}

/** References can chain trials further than the call stack goes. */
const DEEPEST = 48;
const RESTART_DEPTH = 4;

class TooDeep extends Error {
  readonly trial: Trial;

  constructor(trial: Trial) {
    super('Trials are nested too deeply');
    this.trial = trial;
  }
}

/** Checks each node against each profile once, however many paths lead to it. */
export class Trials {
  current: Trial | undefined = undefined;
  /** The trials of resources that succeeded and count towards the verdict. */
  readonly met: Trial[] = [];
  private readonly run: Run;
  private readonly memo = new Map<Subject, Map<Node, Trial>>();
  private readonly succeeded: Trial[] = [];
  private depth = 0;

  constructor(run: Run) {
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
    (current.adopted ??= []).push(trial);
  }

  private publish(first: Trial, stage: Stage): void {
    const pending = [first];
    for (let trial = pending.pop(); trial; trial = pending.pop()) {
      if (trial.published) continue;
      trial.published = true;
      if (trial.ok && trial.node.type.kind === 'resource') this.met.push(trial);
      if (trial.findings) for (const finding of trial.findings) this.run.findings.add(finding, stage);
      if (trial.adopted) for (let i = trial.adopted.length - 1; i >= 0; i--) pending.push(trial.adopted[i]!);
    }
  }

  private trial(node: Node, profile: Subject, quick: boolean): Trial {
    const known = this.memo.get(profile)?.get(node);
    if (known?.running) known.assumed = true;
    if (known && (known.ok || quick || !known.quick)) return known;
    const trial = new Trial(node, profile, quick);
    if (this.depth >= DEEPEST) throw new TooDeep(trial);
    return this.depth === RESTART_DEPTH ? this.performDeep(trial) : this.perform(trial);
  }

  /** Performs the far end of a long chain first, so that the next attempt finds it done. */
  private performDeep(first: Trial): Trial {
    const waiting = [{ trial: first, mark: this.succeeded.length }];
    for (let next = waiting.at(-1); next; next = waiting.at(-1)) {
      try {
        this.perform(next.trial, next.mark);
        waiting.pop();
      } catch (error) {
        if (!(error instanceof TooDeep)) throw error;
        Object.assign(next.trial, { errors: 0, findings: undefined, adopted: undefined });
        this.remember(next.trial);
        waiting.push({ trial: error.trial, mark: this.succeeded.length });
      }
    }
    return first;
  }

  private perform(trial: Trial, mark = this.succeeded.length): Trial {
    const { current } = this;
    this.remember(trial);
    this.current = trial;
    this.depth++;
    try {
      trial.profile.check(trial.node, this.run);
    } catch (error) {
      this.memo.get(trial.profile)!.delete(trial.node);
      if (trial.assumed) this.forgetSince(mark);
      throw error;
    } finally {
      this.current = current;
      this.depth--;
    }
    trial.running = false;
    if (trial.ok) this.succeeded.push(trial);
    else if (trial.assumed) this.forgetSince(mark);
    return trial;
  }

  private remember(trial: Trial): void {
    let trials = this.memo.get(trial.profile);
    if (!trials) this.memo.set(trial.profile, (trials = new Map<Node, Trial>()));
    trials.set(trial.node, trial);
  }

  /** Successes that may rest on an assumption that did not hold. */
  private forgetSince(mark: number): void {
    for (const trial of this.succeeded.splice(mark)) this.memo.get(trial.profile)!.delete(trial.node);
  }
}
