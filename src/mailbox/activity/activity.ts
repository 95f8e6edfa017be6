import { Mutex } from '../../store/mutex.js';
import type { KeyValueStore } from '../../store/store.js';
import type { Viewer } from '../types.js';
import { createCounts, type HourCounts } from './counts.js';
import {
  brokenRules,
  type Refusal,
  type RefusalQuery,
  Refusals,
  type RefusalSummary,
  type RefusedDocument,
  type RefusedUpload,
} from './refusals.js';

export type { HourCounts, Refusal, RefusalQuery, RefusalSummary, RefusedUpload };

/**
 * Counts of accepted and refused documents, and the latest refusals, for the web inbox. It is written in batches, off the path of a
 * request, so a crash may lose the last seconds of it; the audit is the record.
 */
export interface Activity {
  accepted(sender: string): void;
  refused(document: RefusedDocument): void;
  /** Newest first. */
  refusals(viewer: Viewer, query?: RefusalQuery): Promise<RefusalSummary[]>;
  refusal(viewer: Viewer, id: string): Promise<Refusal | undefined>;
  /** Undefined unless its body is kept. */
  uploadOf(refusal: Refusal): Promise<RefusedUpload | undefined>;
  /** Notes that an administrator has admitted a kept body, which is now this document. */
  admitted(refusal: Refusal, document: string): Promise<void>;
  /** Removes a refusal's body and all that it quotes, durably. */
  erase(refusal: Refusal): Promise<void>;
  /** One for each hour and sender that had any, oldest first, from the hour that holds `since`. */
  counts(viewer: Viewer, since: number): Promise<HourCounts[]>;
  /** Does the same to all of a sender's refusals. Their rules and places stay. */
  redact(sender: string): Promise<void>;
  close(): Promise<void>;
}

export interface ActivityOptions {
  refusalDays: number;
  maxRefusals: number;
  keepRefused?: boolean;
  readOnly?: boolean;
  maxRefusedBytes?: number;
  /** Told of a failed write, which is tried again with the next batch. */
  onFailure: (error: unknown) => void;
  now?: () => number;
}

const FLUSH_MS = 2000;
const PRUNE_MS = 600_000;

export function openActivity(keyValues: KeyValueStore, options: ActivityOptions): Activity {
  const { now = Date.now, refusalDays: days, maxRefusals: most, keepRefused, maxRefusedBytes = 0 } = options;
  const counts = createCounts(keyValues, now);
  const refusals = new Refusals(
    keyValues,
    { days, most, bytes: keepRefused ? maxRefusedBytes : 0, readOnly: options.readOnly === true },
    now,
  );
  let pruned = -Infinity;
  let failing = false;

  async function write(): Promise<void> {
    try {
      await counts.flush();
      await refusals.flush();
      if (now() - pruned >= PRUNE_MS) {
        await Promise.all([counts.prune(), refusals.prune()]);
        pruned = now();
      }
      failing = false;
    } catch (error) {
      if (!failing) options.onFailure(error);
      failing = true;
    }
  }

  // One write runs at a time, so that an older count never overwrites a newer one. At most one waits behind it.
  const writes = new Mutex();
  let next: Promise<void> | undefined;
  const flush = () =>
    (next ??= writes.run(() => {
      next = undefined;
      return write();
    }));
  const timer = setInterval(() => void flush(), FLUSH_MS).unref();

  return {
    accepted: (sender) => counts.accepted(sender),
    refused(document) {
      counts.refused(document.sender, brokenRules(document.issues));
      // A body is written at once, so that it does not wait in memory.
      if (refusals.add(document)) void flush();
    },
    refusals: (viewer, query = {}) => flush().then(() => refusals.list(viewer, query)),
    refusal: (viewer, id) => flush().then(() => refusals.read(viewer, id)),
    uploadOf: (refusal) => refusals.uploadOf(refusal),
    admitted({ id, sender }, document) {
      counts.accepted(sender);
      return writes.run(() => refusals.noteAdmitted(id, document));
    },
    erase: (refusal) => writes.run(() => refusals.erase([refusal]).then(() => refusals.purge())),
    counts: (viewer, since) => flush().then(() => counts.read(viewer, since)),
    redact: (sender) => writes.run(() => refusals.redact(sender)),
    close() {
      clearInterval(timer);
      return flush();
    },
  };
}
