import { EVERYTHING } from '../../search/plan.js';
import { messageOf } from '../../store/errors.js';
import type { MailboxDeps } from '../deps.js';
import type { IndexStatus, MailboxLog, ReindexResult } from '../types.js';
import { needsUpgrade } from '../workers/context.js';
import { backlogOf, markImportIndexed, registerIndexVersion } from './backlog.js';
import { type PassResult, runPass } from './pass.js';
import { HEARTBEAT_MS, type Peer, Peers } from './peers.js';

const RETRY_MS = 10 * 60_000;
const PROGRESS_MS = 10_000;

const STATUSES = {
  complete: undefined,
  rebuilding:
    'The results may be incomplete: the profiles or search parameters have changed, and some stored documents have not been indexed under them yet.',
  contested:
    'The results may be incomplete: another server on this store has other profiles or search parameters. Stored documents are indexed again once all servers agree.',
};

export interface ReindexerOptions {
  /** Whether to index, before the mailbox starts, the documents that an earlier version or an import has left. */
  upgrades: boolean;
  readOnly: boolean;
  rebuilds: boolean;
  log: MailboxLog;
}

/** Knows whether the index matches the loaded profiles and search parameters, and makes it so in the background. */
export class Reindexer {
  private readonly peers: Peers | undefined;
  private others: Peer[] = [];
  private state: IndexStatus['state'] = 'complete';
  private timer: NodeJS.Timeout | undefined;
  private ticking: Promise<void> | undefined;
  private rebuilding: Promise<void> | undefined;
  private notBefore = 0;
  private closed = false;

  constructor(
    private readonly deps: MailboxDeps,
    private readonly options: ReindexerOptions,
  ) {
    if (deps.isShared) this.peers = new Peers(deps.store.keyValues, deps.indexVersion, options.rebuilds);
  }

  async start(): Promise<void> {
    await registerIndexVersion(this.deps.store, this.deps.indexVersion);
    if (this.options.upgrades) await this.upgrade();
    await this.tick();
    this.timer = setInterval(() => {
      // If no other server shares the store, an index that is complete stays so.
      if (this.state === 'complete' && !this.peers) return;
      this.ticking ??= this.tick()
        .catch((error) => this.options.log('warn', `The state of the index is unknown: ${messageOf(error)}`))
        .finally(() => (this.ticking = undefined));
    }, HEARTBEAT_MS).unref();
  }

  /** The status as it was a few seconds ago at most. */
  get status(): IndexStatus {
    return { state: this.state, message: STATUSES[this.state] };
  }

  /** Finds the status anew. */
  async refresh(): Promise<IndexStatus> {
    const { store, indexVersion: current } = this.deps;
    this.others = (await this.peers?.others()) ?? [];
    const contested = this.others.some(({ basis }) => basis !== current);
    if (contested && this.state !== 'contested') this.options.log('warn', STATUSES.contested);
    if (contested) this.state = 'contested';
    else this.state = (await backlogOf(store, (version) => version !== current)) ? 'rebuilding' : 'complete';
    return this.status;
  }

  async reindex(progress?: (done: number, total: number) => void): Promise<ReindexResult> {
    const { store } = this.deps;
    const total = (await store.size()).documents;
    const { documents, failed, finished } = await runPass(this.deps, EVERYTHING, {
      all: true,
      concurrency: 16,
      proceed: (done) => {
        progress?.(done, Math.max(total, done));
        return !this.closed;
      },
    });
    if (finished && failed.length === 0) await markImportIndexed(store);
    await this.refresh();
    return { documents, failed };
  }

  /** Ends the background work, and tells a `reindex` that is under way to end. */
  async stop(): Promise<void> {
    this.closed = true;
    clearInterval(this.timer);
    await this.ticking;
    await this.rebuilding;
    // If the store is down, the others notice the silence instead.
    if (!this.options.readOnly) await this.peers?.leave().catch(() => {});
  }

  /** Until this is done, two people may share an id, and intake could not tell whom a URL belongs to. */
  private async upgrade(): Promise<void> {
    const { store } = this.deps;
    const { log } = this.options;
    const plan = await backlogOf(store, needsUpgrade);
    if (!plan) return;
    log('info', 'Indexing the documents that an earlier version or an import has left, before starting.');
    let reported = Date.now();
    const proceed = (done: number) => {
      if (Date.now() > reported + PROGRESS_MS) {
        reported = Date.now();
        log('info', `Indexed ${done} documents so far.`);
      }
      return true;
    };
    await this.report(await runPass(this.deps, plan, { all: false, concurrency: 16, proceed }));
  }

  private async tick(): Promise<void> {
    // A read-only server sends no heartbeat, since it cannot write index records that conflict with another's.
    if (!this.options.readOnly) await this.peers?.heartbeat();
    await this.refresh();
    if (!this.mayRebuild() || Date.now() < this.notBefore) return;
    this.rebuilding ??= this.rebuild()
      .catch((error) =>
        this.options.log('warn', `Indexing was interrupted, and will go on: ${messageOf(error)}`),
      )
      .finally(() => (this.rebuilding = undefined));
  }

  /** Among servers with the same index version, the one with the lowest id does the work. */
  private mayRebuild(): boolean {
    const first = !this.others.some(({ id, rebuilds }) => rebuilds && id < this.peers!.self.id);
    return this.options.rebuilds && this.state === 'rebuilding' && first && !this.closed;
  }

  private async rebuild(): Promise<void> {
    const { store, indexVersion: current } = this.deps;
    const { log } = this.options;
    const plan = await backlogOf(store, (version) => version !== current);
    if (!plan) return;
    log('info', 'Indexing stored documents under the loaded profiles and search parameters.');
    // Two at a time leave most of the pool to intake.
    const pass = { all: false, concurrency: 2, proceed: () => this.mayRebuild() };
    await this.report(await runPass(this.deps, plan, pass));
    await this.refresh();
  }

  private async report({ documents, failed, finished }: PassResult): Promise<void> {
    const { store } = this.deps;
    const { log } = this.options;
    if (failed.length > 0) {
      this.notBefore = Date.now() + RETRY_MS;
      log(
        'error',
        `${failed.length} documents could not be indexed again, among them ${failed[0]}. Run "check".`,
      );
    } else if (finished) {
      await markImportIndexed(store);
      log('info', `Indexed ${documents} documents again.`);
    }
  }
}
