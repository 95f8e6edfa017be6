/*
 * Ids come from the database's clock, and documents become visible in the order of their ids. Transactions
 * write side by side; one that is ready before an earlier one holds its commit until that one has ended.
 * So whoever has seen an id has seen all before it, which is what the feed and paging rest on.
 */
import { randomBytes } from 'node:crypto';
import { chainRecord, headOf, newChain } from '../audit-chain.js';
import { timeOfId } from '../ids.js';
import type { ChainHead } from '../snapshot.js';
import type { AuditDraft } from '../store.js';
import type { Connection } from './connection.js';
import { Draft } from './draft.js';
import { LOCKS } from './locks.js';

const TICK_DIGITS = 16;
const TAKE_TURN = { name: 'take-turn', text: 'SELECT * FROM take_turn($1, $2, $3)' };

type Taken = { tick: string; ahead: number[] } & (ChainHead | { chain: null });

export interface TurnRequest {
  /** How many ids it may need, for documents, erasures and audit records together. */
  ids: number;
  /** Audit records alone need not wait for others, nor others for them. */
  inOrder: boolean;
  /** An id made elsewhere, which all later ones must follow. */
  past?: string | undefined;
}

/** The writing part of a transaction. */
export class Turn {
  readonly draft = new Draft();
  private readonly connection: Connection;
  private readonly ahead: readonly number[];
  private readonly mark = randomBytes(4).toString('hex');
  private tick: bigint;
  private head: ChainHead;

  private constructor(connection: Connection, taken: Taken) {
    this.connection = connection;
    this.ahead = taken.ahead;
    this.tick = BigInt(taken.tick);
    this.head = taken.chain === null ? newChain() : taken;
  }

  static async take(connection: Connection, { ids, inOrder, past = '0' }: TurnRequest): Promise<Turn> {
    const floor = BigInt(`0x${past.slice(0, TICK_DIGITS)}`);
    const [taken] = await connection.rows<Taken>(TAKE_TURN, [ids, String(floor), inOrder]);
    return new Turn(connection, taken!);
  }

  newId(): { id: string; at: number } {
    const id = (this.tick++).toString(16).padStart(TICK_DIGITS, '0') + this.mark;
    return { id, at: timeOfId(id) };
  }

  audit(draft: AuditDraft): void {
    const record = chainRecord(this.head, draft, this.newId());
    this.head = headOf(record);
    this.draft.putAudit(record);
  }

  /** Once this resolves, the standby has this transaction, and so all that it has read. */
  async commit(): Promise<void> {
    await this.draft.write(this.connection, this.head);
    const waits = this.ahead.map((turn) => `pg_advisory_xact_lock_shared(${LOCKS.turn}, ${turn})`);
    await this.connection.commit(waits.length > 0 ? `SELECT ${waits.join()}` : '');
  }
}
