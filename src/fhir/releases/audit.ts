import { securityEvents } from './dstu1/audit.js';
import { r4AuditEvents, r5AuditEvents } from './modern/audit.js';
import type { ReleaseName } from './release.js';

/** The code system of the mailbox's kinds of event: intake, refusal, read, and so on. */
export const EVENT_KINDS = 'urn:fhir-mailbox:audit';

/** The identifier system of senders' names. */
export const SENDERS = 'urn:fhir-mailbox:sender';

/** An audit record, in no release's shape. */
export interface AuditFacts {
  readonly id: string;
  /** An instant. */
  readonly recorded: string;
  readonly kind: { readonly system: string; readonly code: string };
  readonly action: 'C' | 'R' | 'D' | 'E';
  /** DICOM's success, minor failure (the request's) and serious failure (ours). */
  readonly outcome: '0' | '4' | '8';
  readonly description: string;
  readonly who: { readonly system: string; readonly value: string };
  readonly address: string | undefined;
  readonly documents: readonly string[];
  readonly patients: readonly string[];
  /** What no element is meant for, such as the record's hash. */
  readonly details: readonly (readonly [name: string, value: string])[];
}

/** What a search parameter looks at. An `entity` is a document or a patient. */
export type AuditField = 'who' | 'who-name' | 'entity' | 'patient' | 'kind' | 'action' | 'outcome';

export interface AuditShape {
  readonly type: string;
  /** The release's own search parameters, beside `date`. */
  readonly parameters: readonly { name: string; type: string; field: AuditField }[];
  /** As `fromPlain` takes it. */
  resourceOf(facts: AuditFacts): object;
}

export function auditShapeOf(release: ReleaseName): AuditShape {
  return release === 'dstu1' ? securityEvents : release === 'r5' ? r5AuditEvents : r4AuditEvents;
}
