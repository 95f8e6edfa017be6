import { createLocator } from '../fhir/formats/locate.js';
import { formatRules } from '../fhir/formats/rules.js';
import { groupByCause, type IssueCounts, type IssueSummary, totalOf } from '../fhir/issues/groups.js';
import {
  defineRules,
  type Issue,
  type IssueLocation,
  type Reporter,
  type Rule,
  type Severity,
  type Stage,
  type Treatment,
} from '../fhir/issues/rule.js';
import { getOrInsert } from '../fhir/maps.js';
import { Node } from '../fhir/model/node.js';
import type { Level } from './levels.js';
import { mayDeviate } from './tolerance.js';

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
  /** An error that is turned off is not listed, but still marks its document. */
  readonly severity: Level;
  /** Issues with the same rule, severity and topic are listed once. */
  readonly topic: string | undefined;
  /** An invariant's key. */
  readonly key?: string | undefined;
  /** The issue is a consequence of other issues, which are the ones to fix and so are listed before it. */
  readonly follows: boolean;
  /** It would be an error, but for the operator's level. */
  readonly lowered?: boolean;
  readonly mended?: boolean;
  /** Tolerant intake refuses it, whatever it does with other faults of the rule. */
  readonly mustRefuse?: boolean;
}

/** How many faults of each rule were let through. These names are stored. */
export type Tolerated = Partial<Record<Treatment, Record<string, number>>>;

interface KeptIssue {
  readonly issue: PendingIssue;
  readonly message: string;
  readonly severity: Severity;
  readonly treatment: Treatment | undefined;
}

/** The lists, in their order. What tolerant intake lets through is a warning, and comes before the others. */
const LISTS = ['error', 'tolerated', 'warning', 'information'] as const;

/** More faults are kept than are listed, so that they can be counted and grouped. */
const MOST_FAULTS = 5000;

/** Collects the issues of one input, within bounds, and decides which of them tolerant intake lets through. */
export class IssueCollector implements Reporter {
  /** The earliest stage with an error that refuses the input. */
  failedAt: Stage | undefined;
  /** The same, if the errors that tolerant intake keeps as sent count too. */
  brokenAt: Stage | undefined;
  readonly counts: IssueCounts = { error: 0, warning: 0, information: 0 };
  readonly tolerated: Tolerated = {};
  /** The resources that hold a fault which tolerant intake keeps as sent. */
  readonly deviantResources = new Set<Node>();
  private readonly kept = new Map(LISTS.map((name) => [name, [] as KeptIssue[]]));
  private readonly topics = new Map<string, PendingIssue[]>();
  private readonly byPlace = new Map<Node | IssueLocation, KeptIssue[]>();
  /** Under tolerant intake, the offsets at which each rule is broken. */
  private readonly offsets = new Map<Rule, Set<number>>();

  constructor(
    private readonly cap: number,
    readonly tolerant = false,
  ) {}

  /** Reports an issue of decoding, when the release is not yet known and so there is no ValidationContext. */
  report(rule: Rule, at: Node | IssueLocation, message: string, severity = rule.severity): void {
    this.add({ rule, at, message, severity, topic: undefined, follows: false }, rule.stage);
  }

  /** Copies the issues so far, so that the input can be checked again: under another release, guide version or intake. */
  copy(tolerant = this.tolerant): IssueCollector {
    const copy = new IssueCollector(this.cap, tolerant);
    for (const list of this.kept.values()) for (const { issue } of list) copy.add(issue, issue.rule.stage);
    Object.assign(copy.counts, this.counts);
    for (const [treatment, rules] of Object.entries(this.tolerated))
      copy.tolerated[treatment as Treatment] = { ...rules };
    return Object.assign(copy, { failedAt: this.failedAt, brokenAt: this.brokenAt });
  }

  /** A copy of the issues of reading, without those in the parts of the input that are checked apart. */
  without(isApart: (offset: number) => boolean): IssueCollector {
    const copy = new IssueCollector(this.cap, this.tolerant);
    for (const list of this.kept.values())
      for (const { issue } of list) if (!isApart(issue.at.offset)) copy.add(issue, issue.rule.stage);
    return copy;
  }

  add(issue: PendingIssue, stage: Stage): void {
    const { rule, topic, at } = issue;
    const treatment = this.treatmentOf(issue);
    const severity = treatment && issue.severity === 'error' ? 'warning' : issue.severity;
    const deviates = this.tolerant && treatment === 'deviant';
    if (severity === 'error' && this.failedAt !== 'base') this.failedAt = stage;
    if ((severity === 'error' || deviates) && this.brokenAt !== 'base') this.brokenAt = stage;
    if (deviates && stage === 'base' && at instanceof Node) this.deviantResources.add(at.rootResource);
    if (this.tolerant) getOrInsert(this.offsets, rule, () => new Set()).add(at.offset);
    if (topic !== undefined) {
      const others = this.topics.get(topic) ?? [];
      if (others.some((other) => other.rule === rule && other.severity === issue.severity)) return;
      this.topics.set(topic, [...others, issue]);
    }
    if (severity !== 'off') {
      if (!this.keep(issue, severity, this.tolerant ? treatment : undefined)) return;
      this.counts[severity]++;
    }
    if (!treatment) return;
    const rules = (this.tolerated[treatment] ??= {});
    rules[rule.id] = (rules[rule.id] ?? 0) + 1;
  }

  /** Lists errors first, each severity in the order of the source, and causes before their consequences. */
  list(text: string | undefined): Issue[] {
    const issues = toIssues(this.sorted(this.cap).slice(0, this.cap), text);
    const unlisted = totalOf(this.counts) - issues.length;
    if (unlisted > 0) {
      const { id, severity } = issueLimitRules['issues-capped'];
      const message = `Only the first ${this.cap} issues are listed; ${unlisted} more were found.`;
      issues.push({ severity, rule: id, message, path: '' });
    }
    return issues;
  }

  /**
   * Groups the issues by cause. `mended` has those of the same input once it is mended: an issue that has gone there,
   * though its own rule needed no mend, only followed from another.
   */
  summarise(text: string | undefined, mended?: IssueCollector): IssueSummary {
    const causes = mended?.tolerated.mended;
    const follows = ({ issue: { rule, at, follows } }: KeptIssue) =>
      follows ||
      (causes !== undefined &&
        rule !== formatRules['limit-faults'] &&
        !(rule.id in causes) &&
        !mended!.offsets.get(rule)?.has(at.offset));
    const all = this.sorted(Infinity);
    let shown = all.filter((kept) => !follows(kept));
    if (shown[0]?.severity !== all[0]?.severity) shown = all;
    const groups = groupByCause(toIssues(shown, text)).slice(0, this.cap);
    return { counts: this.counts, groups, consequences: all.length - shown.length };
  }

  private treatmentOf({
    rule,
    at,
    severity,
    lowered,
    mended,
    mustRefuse,
  }: PendingIssue): Treatment | undefined {
    if (lowered) return 'deviant';
    if (!this.tolerant || severity !== 'error' || mustRefuse) return undefined;
    return mended ? 'mended' : mayDeviate(rule, at) ? 'deviant' : undefined;
  }

  /** Returns false for an issue that has been reported already. */
  private keep(issue: PendingIssue, severity: Severity, treatment: Treatment | undefined): boolean {
    const isTolerated = treatment !== undefined && severity === 'warning';
    const list = this.kept.get(isTolerated ? 'tolerated' : severity)!;
    const isFault = this.cap > 0 && (isTolerated || severity === 'error');
    if (list.length >= Math.max(this.cap, isFault ? MOST_FAULTS : 0)) return true;
    // A profile and the one that it derives from find the same faults.
    const message = typeof issue.message === 'string' ? issue.message : issue.message();
    const earlier = this.byPlace.get(issue.at);
    if (earlier?.some((other) => other.message === message && other.severity === severity)) return false;
    const kept = { issue, message, severity, treatment };
    if (earlier) earlier.push(kept);
    else this.byPlace.set(issue.at, [kept]);
    list.push(kept);
    return true;
  }

  private sorted(mostOfEach: number): KeptIssue[] {
    return [...this.kept.values()].flatMap((list) =>
      list
        .slice(0, mostOfEach)
        .sort(
          ({ issue: a }, { issue: b }) => Number(a.follows) - Number(b.follows) || a.at.offset - b.at.offset,
        ),
    );
  }
}

function toIssues(kept: readonly KeptIssue[], text: string | undefined): Issue[] {
  const locate = text === undefined ? undefined : createLocator(text);
  return kept.map(({ issue: { rule, at }, message, severity, treatment }) => {
    const issue: Issue = { severity, rule: rule.id, message, path: at.path };
    if (locate && at.offset >= 0) {
      const { line, column } = locate(at.offset);
      issue.line = line;
      issue.column = column;
    }
    if (treatment) issue.treatment = treatment;
    if (treatment === 'deviant') issue.message += ' It is kept as sent.';
    return issue;
  });
}
