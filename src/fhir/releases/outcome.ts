import type { Issue, Severity } from '../issues/rule.js';

/** The code system of rule ids. */
const RULE_SYSTEM = 'urn:fhir-mailbox:rule';

/** IHE gives its error codes no system. */
const XDS_SYSTEM = 'urn:fhir-mailbox:xds-error';

const LINE = 'http://hl7.org/fhir/StructureDefinition/operationoutcome-issue-line';
const COLUMN = 'http://hl7.org/fhir/StructureDefinition/operationoutcome-issue-col';

/** An issue with its OperationOutcome issue type. */
export type TypedIssue = Issue & { code: string };

interface Coding {
  system?: string;
  code?: string;
}

/** An issue of any release, as `JSON.parse` gives it. */
interface PlainIssue {
  extension?: { url: string; valueInteger?: number | undefined; valueString?: string | undefined }[];
  severity?: string;
  code?: string;
  type?: Coding;
  details?: string | { coding?: Coding[]; text?: string };
  diagnostics?: string;
  location?: string[];
  expression?: string[];
}

/** HL7 defines the line as an integer and the column as a string. */
function positionOf({ line, column = 1 }: Issue): NonNullable<PlainIssue['extension']> {
  if (line === undefined) return [];
  return [
    { url: LINE, valueInteger: line },
    { url: COLUMN, valueString: String(column) },
  ];
}

const outcomeOf = (issue: PlainIssue[]) => ({ resourceType: 'OperationOutcome', issue });

export function operationOutcomeOf(issues: readonly TypedIssue[]): object {
  return outcomeOf(
    issues.map((issue) => {
      const { severity, rule, code, message, path, line, column = 1, xds } = issue;
      const place = line === undefined ? '' : ` (line ${line}, column ${column})`;
      return {
        extension: positionOf(issue),
        severity,
        code,
        details: {
          coding: [{ system: RULE_SYSTEM, code: rule }, ...(xds ? [{ system: XDS_SYSTEM, code: xds }] : [])],
          text: message,
        },
        // Many clients show this element alone.
        diagnostics: `${path}${place}: ${message}`,
        expression: [path],
      };
    }),
  );
}

export function dstu1OutcomeOf(issues: readonly TypedIssue[]): object {
  return outcomeOf(
    issues.map((issue) => ({
      extension: positionOf(issue),
      severity: issue.severity,
      type: { system: RULE_SYSTEM, code: issue.rule },
      details: issue.message,
      location: [issue.path],
    })),
  );
}

const SEVERITIES = new Map<unknown, Severity>([
  ['warning', 'warning'],
  ['information', 'information'],
  ['success', 'information'],
]);

const textOf = (value: unknown) => (typeof value === 'string' ? value : undefined);
const listOf = <Item>(value: Item[] | undefined) => (Array.isArray(value) ? value.filter(Boolean) : []);

/** The issues of an OperationOutcome in JSON, of any release and from any server. None for anything else. */
export function issuesOfOutcome(json: unknown): Issue[] {
  const outcome = json as { resourceType?: string; issue?: PlainIssue[] } | null | undefined;
  if (outcome?.resourceType !== 'OperationOutcome') return [];
  return listOf(outcome.issue).map((issue) => {
    const details = typeof issue.details === 'string' ? { text: issue.details } : issue.details;
    const coding = issue.type ?? listOf(details?.coding)[0];
    const position = (url: string) => {
      const found = listOf(issue.extension).find((extension) => extension.url === url);
      return Number(found?.valueInteger ?? found?.valueString) || undefined;
    };
    const line = position(LINE);
    return {
      severity: SEVERITIES.get(issue.severity) ?? 'error',
      rule: textOf(coding?.code) ?? textOf(issue.code) ?? 'unknown',
      message: textOf(details?.text) ?? textOf(issue.diagnostics) ?? '',
      path: textOf(listOf(issue.expression)[0]) ?? textOf(listOf(issue.location)[0]) ?? '',
      ...(line && { line, column: position(COLUMN) ?? 1 }),
    };
  });
}
