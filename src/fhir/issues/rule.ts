import type { Node } from '../model/node.js';

export type Severity = 'error' | 'warning' | 'information';

/** A broken rule means that the input is not FHIR (`base`), or is not a document that we take. */
export type Stage = 'base' | 'document';

export interface Rule {
  /** The id never changes, because senders and operators' settings depend on it. */
  readonly id: string;
  readonly severity: Severity;
  readonly stage: Stage;
  /** The OperationOutcome issue type. */
  readonly code: string;
  /** What must hold, in a sentence; docs/rules.md is made from these. */
  readonly summary: string;
  /** An operator cannot lower it, because a document that breaks it could not be kept or served whole. */
  readonly locked?: boolean;
  /** Without this, tolerant intake refuses what breaks the rule. */
  readonly tolerant?: Tolerance;
}

/** How tolerant intake treats a rule. A fault that is neither mended nor deviant is refused. */
export interface Tolerance {
  /** The faults that have one reading, in words. The mend stands beside the rule. */
  readonly mended?: string;
  /** A fault that is not mended is kept as sent. */
  readonly deviant?: boolean;
  /** The faults that are refused even so, in words. `misleads` tells them, or else the check does when it reports. */
  readonly except?: string;
  readonly misleads?: (at: Node) => boolean;
}

export type Treatment = 'mended' | 'deviant';

/** A position that has no node, such as that of an unknown property. */
export interface IssueLocation {
  readonly path: string;
  readonly offset: number;
}

export interface Reporter {
  /** `severity` replaces the rule's own where that depends on the case. An operator's setting beats both. */
  report(rule: Rule, at: Node | IssueLocation, message: string, severity?: Severity): void;
  /** Set under tolerant intake. It takes a fault that has one reading, with a message that gives that reading. */
  readonly mended?: ((rule: Rule, at: Node | IssueLocation, message: string) => void) | undefined;
}

export const SILENT: Reporter = { report() {} };

/** One error, warning or remark about the input. */
export interface Issue {
  severity: Severity;
  /** A stable id, listed in docs/rules.md. */
  rule: string;
  message: string;
  /** A FHIRPath from the root of the input to the element. */
  path: string;
  /** From 1. */
  line?: number;
  /** From 1. */
  column?: number;
  /** Under tolerant intake, what was done about a fault that would otherwise be an error. */
  treatment?: Treatment;
  /** In the answer to a request of IHE MHD, the code that IHE gives this fault. */
  xds?: string | undefined;
}

/** Declares a family of rules, each under its id. */
export function defineRules<Id extends string>(rules: Record<Id, Omit<Rule, 'id'>>): Record<Id, Rule> {
  const entries = Object.entries<Omit<Rule, 'id'>>(rules).map(([id, rule]) => [id, { id, ...rule }]);
  return Object.fromEntries(entries) as Record<Id, Rule>;
}
