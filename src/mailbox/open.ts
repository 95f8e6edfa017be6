import { prepareChecker } from '../document/checker.js';
import { summariseWarnings } from '../fhir/packages/warnings.js';
import type { ReleaseName } from '../fhir/releases/release.js';
import { operatorParameters } from '../search/parameters/operators.js';
import { ParameterTables } from '../search/parameters/tables.js';
import { messageOf } from '../store/errors.js';
import { openStore } from '../store/open.js';
import type { Store } from '../store/store.js';
import type { MailboxDeps } from './context.js';
import { SharedLocks } from './locks.js';
import type { Mailbox, MailboxOptions } from './mailbox.js';
import { Reindexer } from './reindex/reindexer.js';
import { mailboxOver } from './use-cases.js';
import type { WorkerContext } from './workers/context.js';
import { WorkerPool } from './workers/pool.js';

const PAGE_SIZE = { default: 20, max: 1000 };

function contextOf(
  store: Store,
  workshop: WorkerContext,
  threads: WorkerPool,
  { pageSize, storage }: MailboxOptions,
): MailboxDeps {
  const tables = new Map<ReleaseName, ParameterTables>();
  return {
    store,
    isShared: typeof storage !== 'string' || storage.includes('://'),
    locks: new SharedLocks(),
    workshop,
    threads,
    tables(release) {
      if (!tables.has(release)) tables.set(release, new ParameterTables(workshop.extractions(release)));
      return tables.get(release)!;
    },
    pageSize: (count) =>
      Math.min(count ?? pageSize?.default ?? PAGE_SIZE.default, pageSize?.max ?? PAGE_SIZE.max),
  };
}

/** Rejects with a `SetupError` for a faulty profile or setting, before the store is touched. */
export async function openMailbox(options: MailboxOptions): Promise<Mailbox> {
  const { storage, readOnly = false, mustExist = false, rebuildIndex = false, log = () => {} } = options;
  const onFault = (error: unknown) => log('error', messageOf(error));
  const online = options.checker?.terminologyServer !== undefined;
  const threads = new WorkerPool({ count: options.workers, online, onFault });
  let store: Store | undefined;
  try {
    const checker = await prepareChecker(options.checker ?? {});
    const { parameters, warnings } = operatorParameters(checker.resources);
    const workshop = threads.equip({ checker, parameters, timeZone: options.timeZone ?? 'UTC', online });
    store =
      typeof storage === 'string'
        ? await openStore(storage, { readOnly, mustExist, rebuildIndex, onFault })
        : storage;
    const context = contextOf(store, workshop, threads, options);
    const keeper = new Reindexer(context, {
      upgrades: options.backgroundReindex !== false,
      readOnly,
      rebuilds: !readOnly && options.backgroundReindex !== false,
      log,
    });
    await keeper.start();
    const summary = summariseWarnings([...workshop.checker.warnings(), ...warnings]);
    return mailboxOver(context, keeper, { readOnly, warnings: summary });
  } catch (error) {
    await Promise.allSettled([threads.close(), store?.close()]);
    throw error;
  }
}
