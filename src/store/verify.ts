import type { Alarm, DamageReport } from './alarm.js';
import { ChainCheck } from './audit-chain.js';
import { despiteDamage, isDamage } from './errors.js';
import type { ChainHead, Snapshot, Store } from './store.js';

interface Problem {
  part: 'documents' | 'indexes' | 'audit';
  problem: string;
}

export interface CheckSummary {
  documents: number;
  tombstones: number;
  auditRecords: number;
  heads: readonly ChainHead[];
  /** The alarm's reports, but for those that this check has given as problems. */
  damage: readonly DamageReport[];
}

/** These are sent as JSON on the maintenance socket, so their property names are fixed. `summary` comes last. */
export type CheckEvent = Problem | { done: number; total: number } | { summary: CheckSummary };

const PROGRESS_STEP = 100;

/**
 * Checks every original, index entry and audit record, as of one moment. Each of `anchors`, the hash of an
 * audit record that was noted elsewhere, must still be in a chain: one that was rewritten whole has lost it.
 */
export async function* verifyStore(
  store: Store,
  anchors: readonly string[] = [],
): AsyncGenerator<CheckEvent> {
  const snapshot = await store.snapshot();
  try {
    const given = new Set<string>();
    yield* raisingAlarm(verifyDocuments(snapshot), store.alarm, given);
    yield* raisingAlarm(verifyIndexes(snapshot), store.alarm, given);
    const auditRecords = yield* verifyAudit(snapshot, anchors);
    await store.alarm.refresh();
    const damage = store.alarm.reports.filter(({ message }) => !given.has(message));
    yield { summary: { ...snapshot.counts, auditRecords, heads: snapshot.heads, damage } };
  } finally {
    await snapshot.close();
  }
}

/** Raises the alarm for each problem, so that a running server shows what a check has found. */
async function* raisingAlarm(events: AsyncIterable<CheckEvent>, alarm: Alarm, raised: Set<string>) {
  for await (const event of events) {
    if ('problem' in event) {
      await alarm.raise(event.problem);
      if (alarm.reports.some(({ message }) => message === event.problem)) raised.add(event.problem);
    }
    yield event;
  }
}

async function* verifyIndexes(snapshot: Snapshot): AsyncGenerator<Problem> {
  for await (const found of despiteDamage(snapshot.indexProblems())) {
    yield { part: 'indexes', problem: typeof found === 'string' ? found : found.damage };
  }
}

async function* verifyDocuments(snapshot: Snapshot): AsyncGenerator<CheckEvent> {
  const total = snapshot.counts.documents + snapshot.counts.tombstones;
  let done = 0;
  for await (const record of despiteDamage(snapshot.documents())) {
    if ('id' in record && done++ % PROGRESS_STEP === 0) yield { done, total };
    if ('damage' in record) yield { part: 'documents', problem: record.damage };
    if (!('sha256' in record)) continue;
    try {
      await snapshot.original(record);
      if (record.envelope) await snapshot.original(record, 'envelope');
    } catch (error) {
      if (!isDamage(error)) throw error;
      yield { part: 'documents', problem: error.message };
    }
  }
  yield { done, total };
  if (done !== total) {
    yield {
      part: 'documents',
      problem: `There are ${done} documents and tombstones, but ${total} were written.`,
    };
  }
}

async function* verifyAudit(snapshot: Snapshot, anchors: readonly string[]): AsyncGenerator<Problem, number> {
  const chains = new ChainCheck();
  const unseen = new Set(anchors);
  let count = 0;
  for await (const record of despiteDamage(snapshot.audit())) {
    if ('id' in record) count++;
    const problem = 'damage' in record ? record.damage : chains.next(record);
    if (problem !== undefined) yield { part: 'audit', problem };
    if ('hash' in record) unseen.delete(record.hash);
  }
  for (const problem of chains.finish(snapshot.heads)) yield { part: 'audit', problem };
  for (const hash of unseen) yield { part: 'audit', problem: `No audit record has the hash ${hash}.` };
  return count;
}
