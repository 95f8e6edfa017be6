import type { ReleaseName } from '../fhir/releases/release.js';
import type { ParameterTables } from '../search/parameters/tables.js';
import type { Store } from '../store/store.js';
import type { SharedLocks } from './locks.js';
import type { WorkerContext } from './workers/context.js';
import type { WorkerPool } from './workers/pool.js';

/** What the use cases are given. */
export interface MailboxDeps {
  readonly store: Store;
  /** Whether other servers may use the store at the same time. */
  readonly isShared: boolean;
  /** For the URLs of documents that are being received. */
  readonly locks: SharedLocks;
  /** The main thread's. */
  readonly workshop: WorkerContext;
  readonly threads: WorkerPool;
  tables(release: ReleaseName): ParameterTables;
  /** The size of a page for which this count was asked. */
  pageSize(count: number | undefined): number;
}
