import { randomBytes } from 'node:crypto';
import type { Issue } from '../../fhir/issues/rule.js';
import { DAY } from '../../search/dates.js';
import type { KeyValueStore } from '../../store/store.js';
import type { Viewer } from '../types.js';

export interface RefusedDocument {
  sender: string;
  status: number;
  requestId: string;
  release: string | undefined;
  issues: readonly Issue[];
}

export interface RefusalSummary extends Omit<RefusedDocument, 'issues'> {
  /** Time-ordered. */
  id: string;
  at: number;
  /** The rules that it broke, each once. */
  rules: string[];
  /** The message of its first error. */
  message: string;
  /** How many issues it had; only the first are kept. */
  issueCount: number;
}

export interface Refusal extends RefusalSummary {
  /** Errors first. */
  issues: Issue[];
}

export interface RefusalQuery {
  sender?: string | undefined;
  rule?: string | undefined;
}

// There are two namespaces, so that listing and pruning read no issues.
const SUMMARIES = 'refusals';
const ISSUES = 'refusal-issues';
const MOST_ISSUES = 50;
const LONGEST_TEXT = 600;
const REDACTED =
  "This message was removed when one of the sender's documents was erased: it may have quoted it.";

const stampOf = (time: number) => String(Math.max(0, Math.floor(time))).padStart(14, '0');

/** Copies, since a slice of a string would keep the whole of it in memory. */
const clipped = (text: string) =>
  text.length > LONGEST_TEXT ? `${Buffer.from(text.slice(0, LONGEST_TEXT)).toString()}…` : text;

const redacted = (refusal: Refusal): Refusal => ({
  ...refusal,
  message: REDACTED,
  issues: refusal.issues.map((issue) => ({ ...issue, message: REDACTED })),
});

export const brokenRules = (issues: readonly Issue[]) => [
  ...new Set(issues.filter(({ severity }) => severity === 'error').map(({ rule }) => rule)),
];

/** The latest refusals, bounded in number, age and size. A refused body is never kept. */
export function createRefusals(
  keyValues: KeyValueStore,
  bounds: { days: number; most: number },
  now: () => number,
) {
  const writer = randomBytes(4).toString('hex');
  let serial = 0;
  let waiting: Refusal[] = [];
  const oldest = () => stampOf(now() - bounds.days * DAY);
  const visible = (viewer: Viewer, { sender }: RefusalSummary) => !viewer.ownOnly || sender === viewer.name;

  async function prune(): Promise<void> {
    const newest = await keyValues.list(SUMMARIES, {
      above: oldest(),
      reverse: true,
      limit: bounds.most + 1,
    });
    const firstToGo = newest[bounds.most];
    const below = firstToGo ? `${firstToGo.name}0` : oldest();
    await keyValues.prune(ISSUES, below);
    await keyValues.prune(SUMMARIES, below);
  }

  async function put(batch: Refusal[]): Promise<void> {
    await Promise.all(batch.map(({ id, issues }) => keyValues.put(ISSUES, id, JSON.stringify(issues))));
    await Promise.all(
      batch.map((each) => keyValues.put(SUMMARIES, each.id, JSON.stringify({ ...each, issues: undefined }))),
    );
  }

  async function latest(): Promise<RefusalSummary[]> {
    if (bounds.most === 0) return [];
    const found = await keyValues.list(SUMMARIES, { above: oldest(), reverse: true, limit: bounds.most });
    return found.map(({ value }) => JSON.parse(value) as RefusalSummary);
  }

  return {
    prune,

    /** A refusal may quote the document that is being erased. Which one does cannot be told, so all of the sender's are redacted. */
    async redact(sender: string): Promise<void> {
      const quotes = (each: RefusalSummary) => each.sender === sender && each.message !== REDACTED;
      waiting = waiting.map((each) => (quotes(each) ? redacted(each) : each));
      await prune();
      const kept = (await latest()).filter(quotes).map(async (summary) => {
        const issues = JSON.parse((await keyValues.get(ISSUES, summary.id)) ?? '[]') as Issue[];
        return redacted({ ...summary, issues });
      });
      await put(await Promise.all(kept));
    },

    add({ issues, ...facts }: RefusedDocument): void {
      const at = now();
      const kept = issues
        .toSorted((a, b) => Number(b.severity === 'error') - Number(a.severity === 'error'))
        .slice(0, MOST_ISSUES)
        .map((issue) => ({ ...issue, message: clipped(issue.message), path: clipped(issue.path) }));
      waiting.push({
        ...facts,
        id: `${stampOf(at)}-${String(serial++ % 1e6).padStart(6, '0')}-${writer}`,
        at,
        rules: brokenRules(issues),
        message: kept[0]?.message ?? '',
        issueCount: issues.length,
        issues: kept,
      });
      if (waiting.length > bounds.most) waiting.shift();
    },

    async flush(): Promise<void> {
      if (waiting.length === 0) return;
      const batch = waiting;
      waiting = [];
      try {
        await put(batch);
      } catch (error) {
        waiting = [...batch, ...waiting].slice(-bounds.most);
        throw error;
      }
      await prune();
    },

    async list(viewer: Viewer, { sender, rule }: RefusalQuery): Promise<RefusalSummary[]> {
      return (await latest())
        .filter((each) => visible(viewer, each))
        .filter((each) => (!sender || each.sender === sender) && (!rule || each.rules.includes(rule)));
    },

    async read(viewer: Viewer, id: string): Promise<Refusal | undefined> {
      if (!/^[\da-f-]{30}$/.test(id) || id < oldest()) return undefined;
      const [summary, issues] = await Promise.all([keyValues.get(SUMMARIES, id), keyValues.get(ISSUES, id)]);
      if (summary === undefined || issues === undefined) return undefined;
      const refusal = { ...(JSON.parse(summary) as RefusalSummary), issues: JSON.parse(issues) as Issue[] };
      return visible(viewer, refusal) ? refusal : undefined;
    },
  };
}
