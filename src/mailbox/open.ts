import { unusedProfileWarning } from '../document/admission.js';
import { prepareChecker } from '../document/checker.js';
import type { CheckerOptions } from '../document/setup.js';
import { getOrInsert } from '../fhir/maps.js';
import { summariseWarnings } from '../fhir/packages/warnings.js';
import type { ReleaseName } from '../fhir/releases/release.js';
import { customParameters } from '../search/parameters/custom.js';
import { ParameterTables } from '../search/parameters/tables.js';
import { having, terms } from '../search/terms.js';
import { messageOf } from '../store/errors.js';
import { openStore } from '../store/open.js';
import type { Store } from '../store/store.js';
import type { MailboxDeps } from './deps.js';
import { SharedLocks } from './locks.js';
import { Mailbox } from './mailbox.js';
import { Reindexer } from './reindex/reindexer.js';
import type { MailboxLog } from './types.js';
import type { WorkerContext } from './workers/context.js';
import { WorkerPool } from './workers/pool.js';

/** The settings can be passed as they are, so that `serve`, `reindex` and `import` derive the same from a document. */
export interface MailboxOptions extends CheckerOptions {
  /** A folder or a `postgres://` URL; or a store that is open already, which `close` then closes. */
  storage: string | Store;
  /** Fail rather than make an empty store. */
  mustExist?: boolean | undefined;
  /** First remove what is wrong from the index, as far as the store can tell by itself. */
  rebuildIndex?: boolean | undefined;
  /** Nothing is received, erased or reindexed. Audit records are still written. */
  readOnly?: boolean | undefined;
  /** Threads for intake. The default fits the machine; 0 does all work on the calling thread. */
  workers?: number | undefined;
  /** The IANA zone or `+hh:mm` offset of dates and times that have none. The default is UTC. */
  timeZone?: string | undefined;
  maxPageSize?: number | undefined;
  keepRefused?: boolean | undefined;
  /** Whether to apply changed profiles and search parameters to stored documents unasked. The default is yes. */
  backgroundReindex?: boolean | undefined;
  log?: MailboxLog | undefined;
}

const USUAL_PAGE_SIZE = 20;

function depsOf(
  store: Store,
  worker: WorkerContext,
  workers: WorkerPool,
  { maxPageSize = Infinity, storage, keepRefused = false }: MailboxOptions,
): MailboxDeps {
  const tables = new Map<ReleaseName, ParameterTables>();
  return {
    store,
    isShared: typeof storage !== 'string' || storage.includes('://'),
    keepsRefused: keepRefused,
    locks: new SharedLocks(),
    checker: worker.checker,
    zone: worker.zone,
    indexVersion: worker.indexVersion,
    workers,
    tables(release) {
      return getOrInsert(tables, release, () => new ParameterTables(worker.extractions(release)));
    },
    pageSize: (count) => Math.min(count ?? USUAL_PAGE_SIZE, maxPageSize),
  };
}

/** Rejects with a `SetupError` for a faulty profile or setting, before the store is touched. */
export async function openMailbox(options: MailboxOptions): Promise<Mailbox> {
  const { storage, readOnly = false, mustExist = false, rebuildIndex = false, log = () => {} } = options;
  const onFault = (error: unknown) => log('error', messageOf(error));
  const online = options.terminologyServer !== undefined;
  const workers = new WorkerPool({ count: options.workers, online, onFault });
  let store: Store | undefined;
  try {
    const checker = await prepareChecker(options);
    const { parameters, warnings } = customParameters(checker.resources);
    const worker = workers.configure({ checker, parameters, timeZone: options.timeZone ?? 'UTC', online });
    store =
      typeof storage === 'string'
        ? await openStore(storage, { readOnly, mustExist, rebuildIndex, onFault })
        : storage;
    const deps = depsOf(store, worker, workers, options);
    const reindexer = new Reindexer(deps, {
      upgrades: options.backgroundReindex !== false,
      readOnly,
      rebuilds: !readOnly && options.backgroundReindex !== false,
      log,
    });
    await reindexer.start();
    const summary = summariseWarnings([...worker.checker.warnings(), ...warnings]);
    for (const url of worker.checker.unloadedProfilesInRules()) {
      const claimants = await store.scan(having(terms.profile(url)), { newestFirst: true, limit: 1 });
      if (claimants.length === 0) summary.push(unusedProfileWarning(url));
    }
    return new Mailbox(deps, reindexer, readOnly, summary);
  } catch (error) {
    await Promise.allSettled([workers.close(), store?.close()]);
    throw error;
  }
}
