import type { Stage } from '../../fhir/issues/rule.js';
import type { Node } from '../../fhir/model/node.js';
import type { ValidationContext } from '../context.js';
import { type Subject, Trial } from './trial.js';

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
