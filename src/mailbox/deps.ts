import type { ReleaseName } from '../fhir/releases/release.js';
import type { ParameterTables } from '../search/parameters/tables.js';
import type { Store } from '../store/store.js';
import type { SharedLocks } from './locks.js';
import type { WorkerContext } from './workers/context.js';
import type { WorkerPool } from './workers/pool.js';

/** What the use cases work with. The checker is the main thread's own. */
export interface MailboxDeps extends Pick<WorkerContext, 'checker' | 'zone' | 'indexVersion'> {
  readonly store: Store;
  /** Whether other servers may use the store at the same time. */
  readonly isShared: boolean;
  /** Whether refused bodies are kept, so that a refusal must say whom it is about. */
  readonly keepsRefused: boolean;
  /** Holds the URLs of the documents that are being received. */
  readonly locks: SharedLocks;
  readonly workers: WorkerPool;
  tables(release: ReleaseName): ParameterTables;
  /** The size of a page, given the `_count` that was asked for. */
  pageSize(count: number | undefined): number;
}
