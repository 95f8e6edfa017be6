import type { ReleaseName } from '../fhir/releases/release.js';
import type { ParameterTables } from '../search/parameters/tables.js';
import type { Store } from '../store/store.js';
import type { SharedLocks } from './locks.js';
import type { Threads } from './work/threads.js';
import type { Workshop } from './work/workshop.js';

/** What the use cases are given. */
export interface Context {
  readonly store: Store;
  /** Whether other servers may use the store at the same time. */
  readonly isShared: boolean;
  /** For the URLs of documents that are being received. */
  readonly locks: SharedLocks;
  /** The main thread's. */
  readonly workshop: Workshop;
  readonly threads: Threads;
  tables(release: ReleaseName): ParameterTables;
  /** The size of a page for which this count was asked. */
  pageSize(count: number | undefined): number;
}
