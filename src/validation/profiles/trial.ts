import type { Node } from '../../fhir/model/node.js';
import type { Check } from '../context.js';
import type { Finding, Message } from '../issue-collector.js';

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
