import { ruleById } from '../../document/rule-book.js';
import type { Issue, Rule } from '../../fhir/issues/rule.js';
import type { TypedIssue } from '../../fhir/releases/outcome.js';
import { getRelease } from '../../fhir/releases/releases.js';
import type { FhirRequest } from '../call.js';
import { sendResource } from './send.js';

type MaybeTyped = Issue & { code?: string };

/** An issue about the request as a whole. */
export function noteOf(rule: Rule, message: string, severity = rule.severity): TypedIssue {
  return { severity, rule: rule.id, code: rule.code, message, path: 'http' };
}

/** An OperationOutcome in the call's release, as `fromPlain` takes it. */
export function outcomeFor(call: FhirRequest, issues: readonly MaybeTyped[]): object {
  const typed = issues.map((issue) => ({
    ...issue,
    code: issue.code ?? ruleById(issue.rule)?.code ?? 'invalid',
  }));
  return getRelease(call.release).operationOutcome(typed);
}

export function sendOutcome(call: FhirRequest, status: number, issues: readonly MaybeTyped[]): void {
  sendResource(call, outcomeFor(call, issues), status);
}
