import { withDocument } from '../audit-chain.js';
import { StoreError } from '../errors.js';
import { GroupCommit } from '../group-commit.js';
import { IdClock } from '../ids.js';
import { Mutex } from '../mutex.js';
import type { ChainHead } from '../snapshot.js';
import type { Arrival, AuditDraft, Committed } from '../store.js';
import type { Database, Operation } from './database.js';
import { Draft } from './draft.js';
import { Identities } from './identities.js';
import { HEAD, STATE } from './layout.js';
import { decodeState, encodeState, newState, parseRecord, type State } from './records.js';
import type { Tail } from './tail.js';

type Request = { arrival: Arrival } | { audit: AuditDraft } | { operations: Operation[] };
export type Held = { outcome: 'repeat' | 'conflict'; holder: string };
type Admission = Extract<Committed, { outcome: 'stored' }> | Held;
type Answer = Admission | undefined;

/** Every write goes through here, one at a time, so ids become durable and visible in their order. */
export class Writer {
  /** What is durable and, in the tail, searchable. */
  state: State;
  private head: ChainHead;
  private readonly database: Database;
  private readonly tail: Tail;
  private readonly clock = new IdClock();
  private readonly turns = new Mutex();
  private readonly groups = new GroupCommit<Request, Answer>((requests) =>
    this.transact((draft) => this.draftGroup(draft, requests)),
  );

  private constructor(database: Database, tail: Tail, state: State, head: ChainHead) {
    this.database = database;
    this.tail = tail;
    this.state = state;
    this.head = head;
    if (state.lastId) this.clock.pass(state.lastId);
  }

  static async load(database: Database, tail: Tail): Promise<Writer> {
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

  async commit(arrival: Arrival): Promise<Admission> {
    const bytes = arrival.body.length + arrival.derived.card.length;
    return (await this.groups.submit({ arrival }, bytes)) as Admission;
  }

  async audit(audit: AuditDraft): Promise<void> {
    await this.groups.submit({ audit });
  }

  /** For operations that depend on nothing that another write could change. */
  async write(operations: Operation[]): Promise<void> {
    await this.groups.submit({ operations });
  }

  /** Nothing else is written between what `fill` reads and the write of its draft. */
  transact<T>(fill: (draft: Draft) => Promise<T>): Promise<T> {
    return this.turns.take(async () => {
      if (this.database.failure) throw this.database.failure;
      const draft = new Draft(this.state, this.head, this.clock);
      const result = await fill(draft);
      if (draft.operations.length === 0) return result;

      draft.put(STATE, encodeState(draft.state));
      if (draft.head !== this.head) draft.put(HEAD + draft.head.chain, JSON.stringify(draft.head));
      await this.database.write(draft.operations);
      for (const { position, keys } of draft.filed) await this.tail.add(position, keys);
      this.state = draft.state;
      this.head = draft.head;
      return result;
    });
  }

  private async draftGroup(draft: Draft, requests: Request[]): Promise<Answer[]> {
    const identities = new Identities(this.database, draft);
    await identities.load(
      requests.flatMap((request) => ('arrival' in request ? request.arrival.receipt : [])),
    );
    return requests.map((request) => {
      if ('arrival' in request) return admit(request.arrival, draft, identities);
      if ('audit' in request) draft.audit(request.audit);
      else draft.add(request.operations);
      return undefined;
    });
  }
}

function admit(arrival: Arrival, draft: Draft, identities: Identities): Admission {
  const held = identities.find(arrival.receipt);
  if (held && (held.sameContent || !arrival.allowReuse)) {
    return { outcome: held.sameContent ? 'repeat' : 'conflict', holder: held.id };
  }
  const { id, at } = draft.newId();
  const receipt = { ...arrival.receipt, id, arrived: at };
  identities.claim(receipt);
  draft.file(receipt, arrival.body, arrival.derived);
  if (arrival.audit) draft.audit(withDocument(arrival.audit, id));
  return { outcome: 'stored', receipt, reused: held !== undefined };
}
