import { withDocument } from '../audit-chain.js';
import { StoreError } from '../errors.js';
import { GroupCommit } from '../group-commit.js';
import { IdClock } from '../ids.js';
import { Mutex } from '../mutex.js';
import type { Arrival, AuditDraft, ChainHead, Committed, Receipt } from '../store.js';
import type { LevelDatabase, Operation } from './database.js';
import { IdentityIndex } from './identities.js';
import { HEAD, STATE } from './layout.js';
import { decodeState, encodeState, newState, parseRecord, type StoreState } from './records.js';
import type { Tail } from './tail.js';
import { WriteBatch } from './write-batch.js';

type Request = { arrival: Arrival } | { operations: Operation[]; audit: AuditDraft | undefined };
export type IdentityTaken = { outcome: 'repeat' | 'conflict'; holder: string };
type Stored = Extract<Committed, { outcome: 'stored' }>;
type CommitResult = Stored | IdentityTaken;
type Answer = CommitResult | undefined;

/** Every write goes through here, one at a time, so ids become durable and visible in their order. */
export class Writer {
  /** The state as of the last write that is durable and searchable. */
  state: StoreState;
  private readonly clock = new IdClock();
  private readonly mutex = new Mutex();
  private readonly groups = new GroupCommit<Request, Answer>((requests) =>
    this.transact((batch) => this.fillBatch(batch, requests)),
  );

  private constructor(
    private readonly database: LevelDatabase,
    private readonly tail: Tail,
    state: StoreState,
    private head: ChainHead,
  ) {
    this.state = state;
    if (state.lastId) this.clock.pass(state.lastId);
  }

  static async load(database: LevelDatabase, tail: Tail): Promise<Writer> {
    const stored = await database.get(STATE);
    if (stored === undefined && (await database.entries({ limit: 1 })).length > 0) {
      throw new StoreError(
        'damaged',
        'The store\'s state is missing. Run "reindex", or restore it from an archive.',
      );
    }
    const state = stored === undefined ? newState() : decodeState(stored);
    const value = await database.get(HEAD + state.chain);
    const head =
      value === undefined
        ? { chain: state.chain, length: 0, hash: '' }
        : parseRecord<ChainHead>(value, 'The head of the audit chain');
    return new Writer(database, tail, state, head);
  }

  async commit(arrival: Arrival): Promise<CommitResult> {
    const bytes = arrival.body.length + arrival.derived.card.length;
    return (await this.groups.submit({ arrival }, bytes)) as CommitResult;
  }

  commitAll(arrivals: readonly Arrival[]): Promise<Receipt[] | undefined> {
    return this.transact(async (batch) => {
      const identities = new IdentityIndex(this.database);
      await identities.load(arrivals.map(({ receipt }) => receipt));
      if (arrivals.some((arrival) => takenFor(arrival, identities))) return undefined;
      return arrivals.map((arrival) => addArrival(arrival, batch, identities).receipt);
    });
  }

  audit(audit: AuditDraft): Promise<void> {
    return this.write([], audit);
  }

  /** For operations that depend on nothing that another write could change. */
  async write(operations: Operation[], audit?: AuditDraft): Promise<void> {
    await this.groups.submit({ operations, audit });
  }

  /** Nothing else is written between the reads of `fill` and the write of its batch. */
  transact<T>(fill: (batch: WriteBatch) => Promise<T>): Promise<T> {
    return this.mutex.run(async () => {
      if (this.database.failure) throw this.database.failure;
      const batch = new WriteBatch(this.state, this.head, this.clock);
      const result = await fill(batch);
      if (batch.operations.length === 0) return result;

      batch.put(STATE, encodeState(batch.state));
      if (batch.head !== this.head) batch.put(HEAD + batch.head.chain, JSON.stringify(batch.head));
      await this.database.write(batch.operations);
      for (const { position, keys } of batch.added) await this.tail.add(position, keys);
      this.state = batch.state;
      this.head = batch.head;
      return result;
    });
  }

  private async fillBatch(batch: WriteBatch, requests: Request[]): Promise<Answer[]> {
    const identities = new IdentityIndex(this.database);
    await identities.load(
      requests.flatMap((request) => ('arrival' in request ? request.arrival.receipt : [])),
    );
    return requests.map((request) => {
      if ('arrival' in request)
        return takenFor(request.arrival, identities) ?? addArrival(request.arrival, batch, identities);
      batch.add(request.operations);
      if (request.audit) batch.audit(request.audit);
      return undefined;
    });
  }
}

function takenFor({ receipt, allowReuse }: Arrival, identities: IdentityIndex): IdentityTaken | undefined {
  const held = identities.find(receipt);
  if (!held || (allowReuse && !held.sameContent)) return undefined;
  return { outcome: held.sameContent ? 'repeat' : 'conflict', holder: held.id };
}

function addArrival(arrival: Arrival, batch: WriteBatch, identities: IdentityIndex): Stored {
  const reused = identities.find(arrival.receipt) !== undefined;
  const { id, at } = batch.newId();
  const receipt = { ...arrival.receipt, id, arrived: at };
  identities.claim(receipt, batch);
  batch.addDocument(receipt, arrival.body, arrival.derived);
  if (arrival.audit) batch.audit(withDocument(arrival.audit, id));
  return { outcome: 'stored', receipt, reused };
}
