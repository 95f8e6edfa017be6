import { randomBytes } from 'node:crypto';
import type { CheckRequest } from '../../document/checker.js';
import type { Explanation } from '../../document/verdict.js';
import { type IssueGroup, type IssueSummary, summaryOfIssues, totalOf } from '../../fhir/issues/groups.js';
import type { Issue } from '../../fhir/issues/rule.js';
import { groupBy } from '../../fhir/maps.js';
import { DAY } from '../../search/dates.js';
import type { KeyValueStore } from '../../store/store.js';
import type { Viewer } from '../types.js';
import { type BodyFacts, RefusedBodies } from './refused-bodies.js';

export interface RefusedUpload {
  bytes: Uint8Array;
  /** What the path and the headers said of it. */
  request: CheckRequest;
  /** The local ids that its Patients would have, for the audit. */
  patients: string[];
}

export interface RefusedDocument {
  sender: string;
  status: number;
  requestId: string;
  release: string | undefined;
  issues: readonly Issue[];
  /** These two are absent if the request was refused before its body was checked. */
  explanation?: Explanation | undefined;
  upload?: RefusedUpload | undefined;
}

/** The property names of a refusal are stored. */
export interface RefusalSummary
  extends
    Pick<RefusedDocument, 'sender' | 'status' | 'requestId' | 'release'>,
    Partial<Pick<Explanation, 'title' | 'identifier' | 'tolerant'>> {
  /** Time-ordered. */
  id: string;
  at: number;
  /** The rules of its causes, each once. */
  rules: string[];
  /** The message of its first error. */
  message: string;
  /** How many issues it had; only some are kept. */
  issueCount: number;
  /** Set while its body is kept. */
  kept?: BodyFacts | undefined;
  /** The id of the document, once an administrator has admitted it. */
  admittedAs?: string;
}

interface RefusalDetails extends IssueSummary {
  /** Set while its body is kept. */
  origin?: Omit<RefusedUpload, 'bytes'> | undefined;
}

export interface Refusal extends RefusalSummary {
  details: RefusalDetails;
}

export interface RefusalQuery {
  sender?: string | undefined;
  rule?: string | undefined;
}

export interface RefusalBounds {
  days: number;
  most: number;
  /** Of all kept bodies together. */
  bytes: number;
  /** A read-only server keeps no bodies itself, so it leaves those of the others on its store alone. */
  readOnly: boolean;
}

// There are two namespaces, so that listing and pruning read no issues.
const SUMMARIES = 'refusals';
const DETAILS = 'refusal-issues';
const MOST_GROUPS = 30;
const MOST_IN_GROUP = 4;
const LONGEST_TEXT = 600;
const REDACTED = "This message was removed in an erasure of the sender's data: it may have quoted that.";
/** An earlier release ended the sentence in another way. */
const isRedacted = ({ message }: RefusalSummary) => message.startsWith('This message was removed');

const stampOf = (time: number) => String(Math.max(0, Math.floor(time))).padStart(14, '0');

/** Copies, since a slice of a string would keep the whole of it in memory. */
const clipped = (text: string) =>
  text.length > LONGEST_TEXT ? `${Buffer.from(text.slice(0, LONGEST_TEXT)).toString()}…` : text;

const mapIssues = (groups: readonly IssueGroup[], change: (issue: Issue) => Issue): IssueGroup[] =>
  groups.map(({ issues, count }) => ({
    count,
    issues: issues.slice(0, MOST_IN_GROUP).map(change) as IssueGroup['issues'],
  }));

function redacted({ details, ...summary }: Refusal): Refusal {
  const groups = mapIssues(details.groups, (issue) => ({ ...issue, message: REDACTED }));
  return {
    ...{ ...summary, message: REDACTED, title: undefined, identifier: undefined, kept: undefined },
    details: { ...details, groups, origin: undefined },
  };
}

export const brokenRules = (issues: readonly Issue[]) => [
  ...new Set(issues.filter(({ severity }) => severity === 'error').map(({ rule }) => rule)),
];

const sizeOf = (refusals: readonly RefusalSummary[]) =>
  refusals.reduce((sum, { kept }) => sum + (kept?.size ?? 0), 0);

/** The latest refusals and, if the operator wants, their bodies. Both are bounded in number, age and size. */
export class Refusals {
  private readonly writer = randomBytes(4).toString('hex');
  private readonly bodies: RefusedBodies;
  private serial = 0;
  private waiting: { refusal: Refusal; upload?: RefusedUpload | undefined }[] = [];

  constructor(
    private readonly keyValues: KeyValueStore,
    private readonly bounds: RefusalBounds,
    private readonly now: () => number,
  ) {
    this.bodies = new RefusedBodies(keyValues);
  }

  /** Returns whether its body is to be kept. */
  add({ issues, explanation, upload, ...facts }: RefusedDocument): boolean {
    const at = this.now();
    const { counts, groups: all, consequences } = explanation ?? summaryOfIssues(issues);
    const groups = mapIssues(all.slice(0, MOST_GROUPS), (issue) => ({
      ...issue,
      message: clipped(issue.message),
      path: clipped(issue.path),
    }));
    const { title, identifier, tolerant } = explanation ?? {};
    const refusal: Refusal = {
      ...{
        ...facts,
        at,
        tolerant,
        title: title && clipped(title),
        identifier: identifier && clipped(identifier),
      },
      id: `${stampOf(at)}-${String(this.serial++ % 1e6).padStart(6, '0')}-${this.writer}`,
      rules: brokenRules(all.map((group) => group.issues[0])),
      message: groups[0]?.issues[0].message ?? '',
      issueCount: totalOf(counts),
      details: { counts, groups, consequences },
    };
    // While the store is down, the bodies wait in memory, so the bound holds for those too.
    const held = this.waiting.reduce((sum, each) => sum + (each.upload?.bytes.length ?? 0), 0);
    const keeps =
      upload !== undefined && upload.bytes.length > 0 && held + upload.bytes.length <= this.bounds.bytes;
    this.waiting.push({ refusal, upload: keeps ? upload : undefined });
    if (this.waiting.length > this.bounds.most) this.waiting.shift();
    return keeps;
  }

  async flush(): Promise<void> {
    if (this.waiting.length === 0) return;
    const batch = this.waiting;
    this.waiting = [];
    try {
      for (const { refusal, upload } of batch) {
        if (!upload) continue;
        refusal.kept = await this.bodies.put(refusal.id, upload.bytes);
        refusal.details.origin = { request: upload.request, patients: upload.patients };
      }
      await this.put(batch.map(({ refusal }) => refusal));
    } catch (error) {
      this.waiting = [...batch, ...this.waiting].slice(-this.bounds.most);
      throw error;
    }
    await this.removeOld();
    if (batch.some(({ upload }) => upload)) await this.makeRoom();
  }

  async prune(): Promise<void> {
    await this.removeOld();
    if (!this.bounds.readOnly) await this.makeRoom();
    await this.bodies.purge();
  }

  /** A refusal may quote, or be a copy of, the document that is being erased. Which one cannot be told, so all of the sender's go. */
  async redact(sender: string): Promise<void> {
    this.waiting = this.waiting.map((each) =>
      each.refusal.sender === sender ? { refusal: redacted(each.refusal) } : each,
    );
    await this.removeOld();
    await this.erase((await this.latest()).filter((each) => each.sender === sender && !isRedacted(each)));
  }

  /** Removes their bodies, and all that they quote. Their rules and places stay. */
  async erase(summaries: readonly RefusalSummary[]): Promise<void> {
    for (const { id, kept } of summaries) if (kept) await this.bodies.remove(id);
    await this.bodies.purge();
    await this.put((await Promise.all(summaries.map((summary) => this.withDetails(summary)))).map(redacted));
  }

  /** Takes what was erased from the refusals themselves off the disk. A document's erasure does that by itself. */
  async purge(): Promise<void> {
    for (const namespace of [SUMMARIES, DETAILS]) await this.keyValues.purge(namespace);
  }

  /** Gives up the body, if it is still kept, and notes the document that it has become. */
  async noteAdmitted(id: string, admittedAs: string): Promise<void> {
    const summary = await this.summaryOf(id);
    if (summary) await this.dropBody({ ...summary, admittedAs });
  }

  async list(viewer: Viewer, { sender, rule }: RefusalQuery): Promise<RefusalSummary[]> {
    return (await this.latest())
      .filter((each) => isVisible(viewer, each))
      .filter((each) => (!sender || each.sender === sender) && (!rule || each.rules.includes(rule)));
  }

  async read(viewer: Viewer, id: string): Promise<Refusal | undefined> {
    const summary = /^[\da-f-]{30}$/.test(id) && id >= this.oldest() ? await this.summaryOf(id) : undefined;
    return summary && isVisible(viewer, summary) ? this.withDetails(summary) : undefined;
  }

  async uploadOf({ id, kept, details: { origin } }: Refusal): Promise<RefusedUpload | undefined> {
    const bytes = kept && origin && (await this.bodies.get(id, kept));
    return bytes && origin && { bytes, ...origin };
  }

  private oldest(): string {
    return stampOf(this.now() - this.bounds.days * DAY);
  }

  private async latest(limit = this.bounds.most): Promise<RefusalSummary[]> {
    if (limit === 0) return [];
    const found = await this.keyValues.list(SUMMARIES, { above: this.oldest(), reverse: true, limit });
    return found.map(({ value }) => JSON.parse(value) as RefusalSummary);
  }

  private async summaryOf(id: string): Promise<RefusalSummary | undefined> {
    const value = await this.keyValues.get(SUMMARIES, id);
    return value === undefined ? undefined : (JSON.parse(value) as RefusalSummary);
  }

  private async withDetails(summary: RefusalSummary): Promise<Refusal> {
    const stored = JSON.parse((await this.keyValues.get(DETAILS, summary.id)) ?? '[]') as
      RefusalDetails | Issue[];
    // An earlier release stored a plain list.
    return { ...summary, details: Array.isArray(stored) ? summaryOfIssues(stored) : stored };
  }

  private async put(batch: readonly Refusal[]): Promise<void> {
    const { keyValues } = this;
    await Promise.all(batch.map(({ id, details }) => keyValues.put(DETAILS, id, JSON.stringify(details))));
    await Promise.all(
      batch.map((each) => keyValues.put(SUMMARIES, each.id, JSON.stringify({ ...each, details: undefined }))),
    );
  }

  private async dropBody(summary: RefusalSummary): Promise<void> {
    const { details } = await this.withDetails(summary);
    await this.bodies.remove(summary.id);
    await this.put([{ ...summary, kept: undefined, details: { ...details, origin: undefined } }]);
  }

  /** Beyond the bound, the sender with the most refusals loses its oldest, so that its retries do not push out the others'. */
  private async removeOld(): Promise<void> {
    const all = (await this.latest(Infinity)).reverse();
    const bySender = [...groupBy(all, ({ sender }) => sender).values()];
    const surplus = new Set<RefusalSummary>();
    while (all.length - surplus.size > this.bounds.most)
      surplus.add(bySender.reduce((a, b) => (b.length > a.length ? b : a)).shift()!);
    await this.remove('', this.oldest());
    for (let at = 0; at < all.length; at++) {
      const first = all[at]!;
      if (!surplus.has(first)) continue;
      while (surplus.has(all[at + 1]!)) at++;
      await this.remove(first.id, `${all[at]!.id}0`);
    }
  }

  private async remove(from: string, below: string): Promise<void> {
    await this.bodies.removeRange(from, below);
    await this.keyValues.prune(DETAILS, below, from);
    await this.keyValues.prune(SUMMARIES, below, from);
  }

  /** In the same way, the sender that takes the most room loses its oldest body. */
  private async makeRoom(): Promise<void> {
    const bySender = [
      ...groupBy(
        (await this.latest()).filter(({ kept }) => kept),
        ({ sender }) => sender,
      ).values(),
    ];
    while (sizeOf(bySender.flat()) > this.bounds.bytes)
      await this.dropBody(bySender.reduce((a, b) => (sizeOf(b) > sizeOf(a) ? b : a)).pop()!);
  }
}

const isVisible = (viewer: Viewer, { sender }: RefusalSummary) => !viewer.ownOnly || sender === viewer.name;
