import { createLocator } from '../fhir/formats/locate.js';
import {
  defineRules,
  type Issue,
  type IssueLocation,
  type Reporter,
  type Rule,
  type Severity,
  type Stage,
} from '../fhir/issues/rule.js';
import type { Node } from '../fhir/model/node.js';

export const issueLimitRules = defineRules({
  'issues-capped': {
    severity: 'information',
    stage: 'base',
    code: 'too-costly',
    summary:
      'More issues were found than are listed. Errors are listed first, and the verdict counts them all.',
    locked: true,
  },
});

/** Most issues of a trial are never shown, so a message may be a function that is called only when needed. */
export type Message = string | (() => string);

export interface PendingIssue {
  readonly rule: Rule;
  readonly at: Node | IssueLocation;
  readonly message: Message;
  readonly severity: Severity;
  /** Issues with the same rule, severity and topic are listed once. */
  readonly topic: string | undefined;
  /** An invariant's key. */
  readonly key?: string | undefined;
  /** The issue is a consequence of other issues, which are the ones to fix and so are listed before it. */
  readonly follows: boolean;
}

interface KeptIssue {
  readonly issue: PendingIssue;
  readonly message: string;
}

const SEVERITIES: readonly Severity[] = ['error', 'warning', 'information'];

/** Collects the issues of one input. It keeps no more than it will list. */
export class IssueCollector implements Reporter {
  failedAt: Stage | undefined;
  private readonly kept: Record<Severity, KeptIssue[]> = {
    error: [],
    warning: [],
    information: [],
  };
  private readonly topics = new Map<string, PendingIssue[]>();
  private readonly byPlace = new Map<Node | IssueLocation, KeptIssue[]>();
  private dropped = 0;

  constructor(private readonly cap: number) {}

  /** Reports an issue of decoding, when the release is not yet known and so there is no ValidationContext. */
  report(rule: Rule, at: Node | IssueLocation, message: string, severity = rule.severity): void {
    this.add({ rule, at, message, severity, topic: undefined, follows: false }, rule.stage);
  }

  /** Copies the issues so far, so that the input can be checked again under another release or guide version. */
  copy(): IssueCollector {
    const copy = new IssueCollector(this.cap);
    for (const { issue } of Object.values(this.kept).flat()) copy.add(issue, issue.rule.stage);
    return Object.assign(copy, { failedAt: this.failedAt, dropped: this.dropped });
  }

  add(issue: PendingIssue, stage: Stage): void {
    const { rule, severity, topic, at } = issue;
    if (severity === 'error' && this.failedAt !== 'base') this.failedAt = stage;
    if (topic !== undefined) {
      const others = this.topics.get(topic) ?? [];
      if (others.some((other) => other.rule === rule && other.severity === severity)) return;
      this.topics.set(topic, [...others, issue]);
    }
    if (this.kept[severity].length >= this.cap) {
      this.dropped++;
      return;
    }
    // A profile and the one that it derives from find the same faults.
    const message = typeof issue.message === 'string' ? issue.message : issue.message();
    const earlier = this.byPlace.get(at);
    if (earlier?.some((other) => other.message === message && other.issue.severity === severity)) return;
    const kept = { issue, message };
    if (earlier) earlier.push(kept);
    else this.byPlace.set(at, [kept]);
    this.kept[severity].push(kept);
  }

  /** Lists errors first, each severity in the order of the source, and causes before their consequences. */
  list(text: string | undefined): Issue[] {
    const locate = text === undefined ? undefined : createLocator(text);
    const all = SEVERITIES.flatMap((severity) =>
      this.kept[severity].sort(
        ({ issue: a }, { issue: b }) => Number(a.follows) - Number(b.follows) || a.at.offset - b.at.offset,
      ),
    );
    const issues = all.slice(0, this.cap).map(({ issue: { severity, rule, at }, message }) => {
      const issue: Issue = { severity, rule: rule.id, message, path: at.path };
      if (locate && at.offset >= 0) {
        const { line, column } = locate(at.offset);
        issue.line = line;
        issue.column = column;
      }
      return issue;
    });
    const unlisted = this.dropped + all.length - issues.length;
    if (unlisted > 0) {
      const { id, severity } = issueLimitRules['issues-capped'];
      const message = `Only the first ${this.cap} issues are listed; ${unlisted} more were found.`;
      issues.push({ severity, rule: id, message, path: '' });
    }
    return issues;
  }
}
