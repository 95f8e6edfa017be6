import { createLocator } from '../fhir/formats/locate.js';
import {
  defineRules,
  type Issue,
  type Place,
  type Reporter,
  type Rule,
  type Severity,
  type Stage,
} from '../fhir/issues/rule.js';
import type { Node } from '../fhir/model/node.js';

export const findingRules = defineRules({
  'issues-capped': {
    severity: 'information',
    stage: 'base',
    code: 'too-costly',
    summary:
      'More issues were found than are listed. Errors are listed first, and the verdict counts them all.',
    locked: true,
  },
});

/** Most findings of a profile that is only being tried are never shown, so their text is made late. */
export type Message = string | (() => string);

export interface Finding {
  readonly rule: Rule;
  readonly at: Node | Place;
  readonly message: Message;
  readonly severity: Severity;
  /** Findings of one rule and severity with the same topic are listed once. */
  readonly topic: string | undefined;
  /** An invariant's key. */
  readonly key?: string | undefined;
  /** It follows from other findings, which are the ones to mend and so are listed before it. */
  readonly follows: boolean;
}

interface Worded {
  readonly finding: Finding;
  readonly message: string;
}

const SEVERITIES: readonly Severity[] = ['error', 'warning', 'information'];

/** What has been found in one input. It keeps no more than it will list. */
export class IssueCollector implements Reporter {
  failedAt: Stage | undefined;
  private readonly cap: number;
  private readonly kept: Record<Severity, Worded[]> = {
    error: [],
    warning: [],
    information: [],
  };
  private readonly topics = new Map<string, Finding[]>();
  private readonly said = new Map<Node | Place, Worded[]>();
  private dropped = 0;

  constructor(cap: number) {
    this.cap = cap;
  }

  /** For what is found before the release is known, and so before a run can start. */
  report(rule: Rule, at: Node | Place, message: string, severity = rule.severity): void {
    this.add({ rule, at, message, severity, topic: undefined, follows: false }, rule.stage);
  }

  /** What has been found so far, to go on from in another way. */
  copy(): IssueCollector {
    const copy = new IssueCollector(this.cap);
    for (const { finding } of Object.values(this.kept).flat()) copy.add(finding, finding.rule.stage);
    return Object.assign(copy, { failedAt: this.failedAt, dropped: this.dropped });
  }

  add(finding: Finding, stage: Stage): void {
    const { rule, severity, topic, at } = finding;
    if (severity === 'error' && this.failedAt !== 'base') this.failedAt = stage;
    if (topic !== undefined) {
      const others = this.topics.get(topic) ?? [];
      if (others.some((other) => other.rule === rule && other.severity === severity)) return;
      this.topics.set(topic, [...others, finding]);
    }
    if (this.kept[severity].length >= this.cap) {
      this.dropped++;
      return;
    }
    // A profile and the one that it derives from find the same faults.
    const message = typeof finding.message === 'string' ? finding.message : finding.message();
    const earlier = this.said.get(at);
    if (earlier?.some((other) => other.message === message && other.finding.severity === severity)) return;
    const worded = { finding, message };
    if (earlier) earlier.push(worded);
    else this.said.set(at, [worded]);
    this.kept[severity].push(worded);
  }

  /** Errors first, each severity in the order of the source, and causes before what follows from them. */
  issues(text: string | undefined): Issue[] {
    const locate = text === undefined ? undefined : createLocator(text);
    const all = SEVERITIES.flatMap((severity) =>
      this.kept[severity].sort(
        ({ finding: a }, { finding: b }) =>
          Number(a.follows) - Number(b.follows) || a.at.offset - b.at.offset,
      ),
    );
    const issues = all.slice(0, this.cap).map(({ finding: { severity, rule, at }, message }) => {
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
      const { id, severity } = findingRules['issues-capped'];
      const message = `Only the first ${this.cap} issues are listed; ${unlisted} more were found.`;
      issues.push({ severity, rule: id, message, path: '' });
    }
    return issues;
  }
}
