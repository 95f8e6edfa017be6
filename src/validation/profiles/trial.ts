import type { Node } from '../../fhir/model/node.js';
import type { Finding } from '../findings.js';
import type { Check } from '../run.js';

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
  /** A cycle of references led back to a trial in progress, and this one took it that that would succeed. */
  provisional = false;
  /** The trials that took this one's success on trust. */
  dependents: Trial[] | undefined = undefined;
  published = false;
  findings: Finding[] | undefined = undefined;
  adopted: Trial[] | undefined = undefined;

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
}
