import { groupBy } from '../maps.js';
import type { Issue, Severity } from './rule.js';

export type IssueCounts = Record<Severity, number>;

export const totalOf = ({ error, warning, information }: IssueCounts): number =>
  error + warning + information;

/** Issues that have one cause, so that one change by the sender ends them all. */
export interface IssueGroup {
  /** The first few. */
  issues: [Issue, ...Issue[]];
  count: number;
}

/** The issues of one input, as a person should read them. */
export interface IssueSummary {
  /** Of all issues, whether they are listed or not. */
  counts: IssueCounts;
  groups: IssueGroup[];
  /** How many issues are left out because they only follow from others. */
  consequences: number;
}

export const SEVERITIES: readonly Severity[] = ['error', 'warning', 'information'];

const MOST_IN_GROUP = 10;
/** What differs between two cases of one fault: a place in a narrative, values, and the entry that is meant. */
const PARTICULARS = /^At \S+: |^This [A-Z]\w+|"(?:[^"\\]|\\.)*"|\([^()]*\)|(?<![\w-])\d+/g;

const causeOf = ({ severity, rule, treatment, message }: Issue) =>
  `${severity} ${rule} ${treatment} ${message.replace(PARTICULARS, '').replace(/ +/g, ' ')}`;

/** The groups come in the order of their first issues. */
export function groupByCause(issues: readonly Issue[]): IssueGroup[] {
  return [...groupBy(issues, causeOf).values()].map((group) => ({
    issues: group.slice(0, MOST_IN_GROUP) as IssueGroup['issues'],
    count: group.length,
  }));
}

/** The summary of a whole list, in which nothing is known to follow from anything else. */
export function summaryOfIssues(issues: readonly Issue[]): IssueSummary {
  const of = (severity: Severity) => issues.filter((issue) => issue.severity === severity);
  return {
    counts: {
      error: of('error').length,
      warning: of('warning').length,
      information: of('information').length,
    },
    groups: groupByCause(SEVERITIES.flatMap(of)),
    consequences: 0,
  };
}

/** How many issues are in no group and follow from no other, because a limit was reached. */
export function countUnlisted({ counts, groups, consequences }: IssueSummary): number {
  return groups.reduce((left, { count }) => left - count, totalOf(counts) - consequences);
}
