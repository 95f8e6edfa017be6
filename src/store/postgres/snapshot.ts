import { StoreError } from '../errors.js';
import type { ChainHead, Snapshot } from '../snapshot.js';
import type { Receipt, Tombstone } from '../store.js';
import { type AuditRow, decodeAudit } from './audit.js';
import type { Queries } from './connection.js';
import type { Database } from './database.js';
import { readCounts, readOriginal, RECEIPT, TOMBSTONE } from './documents.js';
import { indexProblems } from './index-check.js';
import { rowsOf } from './pages.js';

/** For a statement that verifies a page of very large documents. */
const PAGE_MS = 10 * 60_000;

async function* documentsIn(queries: Queries): AsyncGenerator<Receipt | Tombstone> {
  const tombstones = rowsOf<Tombstone>(queries, 'tombstones', TOMBSTONE);
  let next = await tombstones.next();
  for await (const receipt of rowsOf<Receipt>(queries, 'documents', RECEIPT)) {
    for (; !next.done && next.value.id < receipt.id; next = await tombstones.next()) yield next.value;
    yield receipt;
  }
  for (; !next.done; next = await tombstones.next()) yield next.value;
}

export async function takeSnapshot(database: Database): Promise<Snapshot> {
  const { connection, close } = await database.apart();
  try {
    await connection.rows(
      `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL idle_in_transaction_session_timeout = '1h'`,
    );
    const counts = await readCounts(connection);
    const heads = await connection.rows<ChainHead>(
      'SELECT chain, length, hash FROM chains WHERE length > 0 ORDER BY chain',
    );
    // Lifts the limit on the length of a transaction.
    await connection.allow(0);
    return {
      counts,
      heads,
      documents: () => documentsIn(connection),
      async original({ id }) {
        const bytes = await readOriginal(connection, id);
        if (!bytes) throw new StoreError('damaged', `The original of document ${id} is missing.`);
        return bytes;
      },
      async *audit() {
        for await (const row of rowsOf<AuditRow>(connection, 'audit', 'id, record')) yield decodeAudit(row);
      },
      async *indexProblems() {
        await connection.allow(PAGE_MS);
        yield* indexProblems(connection);
      },
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
