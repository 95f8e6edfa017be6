import { originalMissing } from '../errors.js';
import type { ChainHead, Receipt, Snapshot, Tombstone } from '../store.js';
import { auditKeys, type AuditRow, decodeAuditRow } from './audit.js';
import type { Queries } from './connection.js';
import type { PgDatabase } from './database.js';
import { RECEIPT, selectCounts, selectOriginal, TOMBSTONE, withoutNulls } from './documents.js';

/** The timeout for a statement that verifies a page of very large documents. */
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

export async function takeSnapshot(database: PgDatabase): Promise<Snapshot> {
  const { connection, close } = await database.connectUnpooled();
  try {
    await connection.rows(
      `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL idle_in_transaction_session_timeout = '1h'`,
    );
    const counts = await selectCounts(connection);
    const heads = await connection.rows<ChainHead>(
      'SELECT chain, length, hash FROM chains WHERE length > 0 ORDER BY chain',
    );
    // Lifts the limit on the length of a transaction.
    await connection.extendTimeout(0);
    return {
      counts,
      heads,
      documents: () => documentsIn(connection),
      async original({ id }, part) {
        const bytes = await selectOriginal(connection, id, part);
        if (!bytes) throw originalMissing(id);
        return bytes;
      },
      async *audit() {
        for await (const row of rowsOf<AuditRow>(connection, 'audit', 'id, record'))
          yield decodeAuditRow(row);
      },
      async *indexProblems() {
        await connection.extendTimeout(PAGE_MS);
        yield* indexProblems(connection);
      },
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

const PAGE_ROWS = 250;

/** Reads a whole table in id order. */
async function* pagesOf<Row extends { id: string }>(
  queries: Queries,
  table: string,
  columns: string,
): AsyncGenerator<Row[]> {
  const statement = `SELECT ${columns} FROM ${table} AS paged WHERE id > $1 ORDER BY id LIMIT ${PAGE_ROWS}`;
  for (let after = ''; ;) {
    const page = await queries.rows<Row>(statement, [after]);
    if (page.length > 0) yield page;
    if (page.length < PAGE_ROWS) return;
    after = page.at(-1)!.id;
  }
}

async function* rowsOf<Row extends { id: string }>(
  queries: Queries,
  table: string,
  columns: string,
): AsyncGenerator<Row, void> {
  for await (const page of pagesOf<Row>(queries, table, columns)) yield* page.map(withoutNulls);
}

/** Each table that follows from the records: what its rows are called, and its primary key. */
const TABLES = {
  bodies: ['body chunks', 'id', 'chunk'],
  events: ['feed events', 'cursor'],
  identities: ['identities', 'identity', 'content'],
  postings: ['index entries', 'key', 'id'],
  ranks: ['ranks', '"group"', 'rank', 'id'],
  audit_postings: ['audit index entries', 'key', 'id'],
} as const;

/** How many rows of each table the records call for. Any more are orphans. */
type Counts = Record<keyof typeof TABLES, number>;

const COUNT_ROWS = 100_000;

const has = (table: string, condition: string) =>
  `EXISTS (SELECT FROM ${table} t WHERE ${condition} OFFSET 0)`;

const IN_FEED = `${has(
  'events',
  `t.cursor = paged.id AND (t.kind, t.id, t.at, t.sender, t.release)
    = ('arrival', paged.id, paged.arrived, paged.sender, paged.release)`,
)} AS announced`;

const DOCUMENT_CHECKS = `
  id, ${IN_FEED}, cardinality(keys) AS keys, json_array_length(ranks) AS ranks,
  (SELECT count(*) FROM bodies WHERE id = paged.id) AS chunks,
  ${has('identities', 't.identity = paged.identity AND t.content = paged.content AND t.id = paged.id')} AS identified,
  NOT EXISTS (SELECT FROM unnest(keys) k WHERE NOT ${has('postings', 't.key = k AND t.id = paged.id')}) AS posted,
  NOT EXISTS (SELECT FROM json_array_elements(ranks) r
    WHERE NOT ${has('ranks', `t."group" = r->>'group' AND t.rank = r->>'rank' AND t.id = paged.id`)}) AS ranked`;

type DocumentChecks = { id: string } & Record<'keys' | 'ranks' | 'chunks', number> &
  Record<'announced' | 'identified' | 'posted' | 'ranked', boolean>;

const missingFromFeed = (id: string) =>
  `The arrival of document ${id} is missing from the feed, or wrong there.`;

async function* documentProblems(queries: Queries, counts: Counts): AsyncGenerator<string> {
  for await (const found of rowsOf<DocumentChecks>(queries, 'documents', DOCUMENT_CHECKS)) {
    const { id } = found;
    if (!found.announced) yield missingFromFeed(id);
    if (!found.identified) yield `The identity of document ${id} is not indexed.`;
    if (!found.posted) yield `The index does not list document ${id} under all of its keys.`;
    if (!found.ranked) yield `A rank of document ${id} is not indexed.`;
    counts.bodies += found.chunks;
    counts.events++;
    counts.identities++;
    counts.postings += found.keys;
    counts.ranks += found.ranks;
  }
  const tombstones = rowsOf<{ id: string; announced: boolean }>(queries, 'tombstones', `id, ${IN_FEED}`);
  for await (const { id, announced } of tombstones) {
    if (!announced) yield missingFromFeed(id);
    counts.events += 2;
  }
}

async function* auditProblems(queries: Queries, counts: Counts): AsyncGenerator<string> {
  for await (const page of pagesOf<AuditRow>(queries, 'audit', 'id, record')) {
    // Damaged records are reported by whoever reads the snapshot's audit records.
    const wanted = page
      .map(decodeAuditRow)
      .flatMap((record) =>
        'damage' in record ? [] : auditKeys(record).map((key) => ({ key, id: record.id })),
      );
    counts.audit_postings += wanted.length;
    const lacking = await queries.rows<{ id: string }>(
      `SELECT DISTINCT id FROM unnest($1::text[], $2::text[]) wanted(key, id)
       WHERE NOT ${has('audit_postings', 't.key = wanted.key AND t.id = wanted.id')}`,
      [wanted.map(({ key }) => key), wanted.map(({ id }) => id)],
    );
    for (const { id } of lacking) yield `Audit record ${id} is not wholly indexed.`;
  }
}

/** Counts in steps, so that no statement has to read a whole table. */
async function countRows(queries: Queries, table: string, key: readonly string[]): Promise<number> {
  const columns = key.join();
  const later = `WHERE (${columns}) > (${key.map((_, at) => `$${at + 1}`).join()})`;
  let last: (string | number)[] = [];
  for (let count = 0; ; count += COUNT_ROWS) {
    const rest = `FROM ${table} ${last.length > 0 ? later : ''}`;
    const step = `SELECT ${columns} ${rest} ORDER BY ${columns} OFFSET ${COUNT_ROWS - 1} LIMIT 1`;
    const [row] = await queries.rows<Record<string, string | number>>(step, last);
    if (!row)
      return count + (await queries.rows<{ count: number }>(`SELECT count(*) ${rest}`, last))[0]!.count;
    last = Object.values(row);
  }
}

/** Looks for every row that the records call for, and then for rows beyond those. */
async function* indexProblems(queries: Queries): AsyncGenerator<string> {
  const counts = { bodies: 0, events: 0, identities: 0, postings: 0, ranks: 0, audit_postings: 0 };
  yield* documentProblems(queries, counts);
  yield* auditProblems(queries, counts);
  for (const table of Object.keys(TABLES) as (keyof Counts)[]) {
    const [name, ...key] = TABLES[table];
    const count = await countRows(queries, table, key);
    if (count !== counts[table])
      yield `There are ${count} ${name}, where the records call for ${counts[table]}.`;
  }
}
