/*
 * Ids come from the database's clock, and documents become visible in the order of their ids. Transactions
 * write side by side; one that is ready before an earlier one holds its commit until that one has ended.
 * So whoever has seen an id has seen all before it, which is what the feed and paging rest on.
 */
import { randomBytes } from 'node:crypto';
import { chainRecord, headOf, newChain } from '../audit-chain.js';
import { timeOfId } from '../ids.js';
import type { AuditDraft, AuditRecord, ChainHead, Derived, Receipt, Tombstone } from '../store.js';
import { auditKeys } from './audit.js';
import type { Connection } from './connection.js';
import { LOCKS } from './locks.js';
import { byteaArray } from './values.js';

const TICK_DIGITS = 16;
const TAKE_TURN = { name: 'take-turn', text: 'SELECT * FROM take_turn($1, $2, $3)' };

type Taken = { tick: string; ahead: number[] } & (ChainHead | { chain: null });

interface TurnRequest {
  /** How many ids it may need, for documents, erasures and audit records together. */
  ids: number;
  /** Audit records alone need not wait for others, nor others for them. */
  inOrder: boolean;
  /** An id made elsewhere, which all later ones must follow. */
  past?: string | undefined;
}

/** The writing part of a transaction. It starts by taking ids, an audit chain and a turn in the commit order. */
export class WriteTransaction {
  readonly batch = new InsertBatch();
  private readonly ahead: readonly number[];
  private readonly suffix = randomBytes(4).toString('hex');
  private tick: bigint;
  private head: ChainHead;

  private constructor(
    private readonly connection: Connection,
    taken: Taken,
  ) {
    this.ahead = taken.ahead;
    this.tick = BigInt(taken.tick);
    this.head = taken.chain === null ? newChain() : taken;
  }

  static async start(
    connection: Connection,
    { ids, inOrder, past = '0' }: TurnRequest,
  ): Promise<WriteTransaction> {
    const floor = BigInt(`0x${past.slice(0, TICK_DIGITS)}`);
    const [taken] = await connection.rows<Taken>(TAKE_TURN, [ids, String(floor), inOrder]);
    return new WriteTransaction(connection, taken!);
  }

  newId(): { id: string; at: number } {
    const id = (this.tick++).toString(16).padStart(TICK_DIGITS, '0') + this.suffix;
    return { id, at: timeOfId(id) };
  }

  audit(draft: AuditDraft): void {
    const record = chainRecord(this.head, draft, this.newId());
    this.head = headOf(record);
    this.batch.addAudit(record);
  }

  /** Once this resolves, the standby has this transaction, and so all that it has read. */
  async commit(): Promise<void> {
    await this.batch.write(this.connection, this.head);
    const waits = this.ahead.map((turn) => `pg_advisory_xact_lock_shared(${LOCKS.turn}, ${turn})`);
    await this.connection.commit(waits.length > 0 ? `SELECT ${waits.join()}` : '');
  }
}

/** Adds audit records to whatever the connection has written, and commits. */
export async function commitWithAudit(
  connection: Connection,
  drafts: readonly AuditDraft[],
  inOrder: boolean,
): Promise<void> {
  const transaction = await WriteTransaction.start(connection, { ids: drafts.length, inOrder });
  for (const draft of drafts) transaction.audit(draft);
  await transaction.commit();
}

/** A body is read back a row at a time, which spreads a large one over turns of the event loop. */
const CHUNK_BYTES = 1024 * 1024;

export const chunksOf = (body: Uint8Array): Uint8Array[] =>
  Array.from({ length: Math.ceil(body.length / CHUNK_BYTES) }, (_, chunk) =>
    body.subarray(chunk * CHUNK_BYTES, (chunk + 1) * CHUNK_BYTES),
  );

/** The columns of each list of rows. All are sent as text, which is empty for null. */
const COLUMNS = {
  documents:
    'id arrived size sender release format encoding sha256 identity content categories basis card keys ranks envelope',
  tombstones: 'id arrived erased sender release file',
  events: 'cursor at kind id sender release',
  audit: 'id record keys',
};
type List = keyof typeof COLUMNS;
const LISTS = Object.keys(COLUMNS) as List[];

function writeStatement(): string {
  let count = 8;
  const inputs = LISTS.map((list) => {
    const names = COLUMNS[list].split(' ');
    const arrays = names.map(() => `$${++count}::text[]`);
    return `new_${list} AS (SELECT * FROM unnest(${arrays.join()}) t(${names.join()}))`;
  });
  return `WITH ${inputs.join()},
    d AS (INSERT INTO documents
      SELECT id, arrived::bigint, size::bigint, sender, release, format, encoding, sha256, identity, content,
        categories::json, basis, card, string_to_array(keys, ' '), ranks::json, nullif(envelope, '')::json
      FROM new_documents),
    b AS (INSERT INTO bodies SELECT * FROM unnest($6::text[], $7::text[]::int[], $8::bytea[])),
    i AS (INSERT INTO identities SELECT identity, content, id FROM new_documents),
    p AS (INSERT INTO postings SELECT key, id FROM new_documents, string_to_table(keys, ' ') key),
    r AS (INSERT INTO ranks SELECT r->>'group', r->>'rank', id FROM new_documents, json_array_elements(ranks::json) r),
    t AS (INSERT INTO tombstones SELECT id, arrived::bigint, erased::bigint, sender, release, nullif(file, '')::boolean
      FROM new_tombstones),
    e AS (INSERT INTO events SELECT cursor, at::bigint, kind, id, sender, release FROM new_events),
    a AS (INSERT INTO audit SELECT id, record FROM new_audit),
    k AS (INSERT INTO audit_postings SELECT key, id FROM new_audit, string_to_table(keys, ' ') key)
    INSERT INTO chains AS c (chain, length, hash, documents, tombstones) VALUES ($1, $2, $3, $4, $5)
    ON CONFLICT (chain) DO UPDATE SET length = $2, hash = $3,
      documents = c.documents + $4, tombstones = c.tombstones + $5`;
}

const WRITE = { name: 'write', text: writeStatement() };

/** Keys are hashes, so none holds a space. */
export const keyList = (keys: readonly string[]): string => keys.join(' ');

/** A write of many keys or bytes may take this much longer than others: far more than it needs. */
export async function allowForSize(connection: Connection, keys: number, bytes: number): Promise<void> {
  const extraMs = keys / 5 + bytes / 2000;
  if (extraMs > 2500) await connection.extendTimeout(extraMs);
}

/** Collects the rows that a transaction adds, and inserts them in one statement. */
class InsertBatch {
  readonly counts = { documents: 0, tombstones: 0 };
  private readonly rows: Record<List, (string | number)[][]> = {
    documents: [],
    tombstones: [],
    events: [],
    audit: [],
  };
  private readonly chunks: { id: string; chunk: number; bytes: Uint8Array }[] = [];
  private keys = 0;

  addDocument(receipt: Receipt, body: Uint8Array, { basis, card, keys, ranks }: Derived): void {
    const { id, arrived, size, sender, release, format, encoding, sha256, identity, content } = receipt;
    const facts = [id, arrived, size, sender, release, format, encoding, sha256, identity, content];
    const derived = [basis, card, keyList(keys), JSON.stringify(ranks)];
    const envelope = receipt.envelope ? JSON.stringify(receipt.envelope) : '';
    this.rows.documents.push([...facts, JSON.stringify(receipt.categories), ...derived, envelope]);
    chunksOf(body).forEach((bytes, chunk) => this.chunks.push({ id, chunk, bytes }));
    this.addArrivalEvent(receipt);
    this.keys += keys.length;
    this.counts.documents++;
  }

  addArrivalEvent({ id, arrived, sender, release }: Receipt | Tombstone): void {
    this.rows.events.push([id, arrived, 'arrival', id, sender, release]);
  }

  /** `cursor` is the erasure's place in the feed. */
  addTombstone({ id, arrived, erased, sender, release, file }: Tombstone, cursor: string): void {
    this.rows.tombstones.push([id, arrived, erased, sender, release, file ? 'true' : '']);
    this.rows.events.push([cursor, erased, 'erasure', id, sender, release]);
    this.counts.tombstones++;
  }

  addAudit(record: AuditRecord): void {
    const keys = auditKeys(record);
    this.rows.audit.push([record.id, JSON.stringify(record), keyList(keys)]);
    this.keys += keys.length;
  }

  async write(connection: Connection, { chain, length, hash }: ChainHead): Promise<void> {
    const { documents, tombstones, audit } = this.rows;
    if (documents.length + tombstones.length + audit.length === 0) return;
    const bytes = byteaArray(this.chunks.map((chunk) => chunk.bytes));
    const bodies = [this.chunks.map(({ id }) => id), this.chunks.map(({ chunk }) => chunk), bytes];
    const columns = LISTS.flatMap((list) =>
      COLUMNS[list].split(' ').map((_, column) => this.rows[list].map((row) => row[column]!)),
    );
    await allowForSize(connection, this.keys, bytes.length);
    const { counts } = this;
    await connection.rows(WRITE, [
      chain,
      length,
      hash,
      counts.documents,
      counts.tombstones,
      ...bodies,
      ...columns,
    ]);
  }
}
