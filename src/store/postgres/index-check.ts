import { auditKeys, type AuditRow, decodeAudit } from './audit.js';
import type { Queries } from './connection.js';
import { pagesOf, rowsOf } from './pages.js';

/** Each table that follows from the records: what its rows are called, and its primary key. */
const TABLES = {
  bodies: ['body chunks', 'id', 'chunk'],
  events: ['feed events', 'cursor'],
  identities: ['identities', 'identity', 'content'],
  postings: ['index entries', 'key', 'id'],
  ranks: ['ranks', '"group"', 'rank', 'id'],
  audit_postings: ['audit index entries', 'key', 'id'],
} as const;

/** How many rows of each the records call for. Any more than that belong to nothing. */
type Tally = Record<keyof typeof TABLES, number>;

const COUNT_ROWS = 100_000;

const has = (table: string, condition: string) =>
  `EXISTS (SELECT FROM ${table} t WHERE ${condition} OFFSET 0)`;

const ANNOUNCED = `${has(
  'events',
  `t.cursor = paged.id AND (t.kind, t.id, t.at, t.sender, t.release)
    = ('arrival', paged.id, paged.arrived, paged.sender, paged.release)`,
)} AS announced`;

const DOCUMENT_FINDINGS = `
  id, ${ANNOUNCED}, cardinality(keys) AS keys, json_array_length(ranks) AS ranks,
  (SELECT count(*) FROM bodies WHERE id = paged.id) AS chunks,
  ${has('identities', 't.identity = paged.identity AND t.content = paged.content AND t.id = paged.id')} AS identified,
  NOT EXISTS (SELECT FROM unnest(keys) k WHERE NOT ${has('postings', 't.key = k AND t.id = paged.id')}) AS posted,
  NOT EXISTS (SELECT FROM json_array_elements(ranks) r
    WHERE NOT ${has('ranks', `t."group" = r->>'group' AND t.rank = r->>'rank' AND t.id = paged.id`)}) AS ranked`;

type Findings = { id: string } & Record<'keys' | 'ranks' | 'chunks', number> &
  Record<'announced' | 'identified' | 'posted' | 'ranked', boolean>;

const unannounced = (id: string) => `The arrival of document ${id} is missing from the feed, or wrong there.`;

async function* documentProblems(queries: Queries, tally: Tally): AsyncGenerator<string> {
  for await (const found of rowsOf<Findings>(queries, 'documents', DOCUMENT_FINDINGS)) {
    const { id } = found;
    if (!found.announced) yield unannounced(id);
    if (!found.identified) yield `The identity of document ${id} is not indexed.`;
    if (!found.posted) yield `The index does not list document ${id} under all of its keys.`;
    if (!found.ranked) yield `A rank of document ${id} is not indexed.`;
    tally.bodies += found.chunks;
    tally.events++;
    tally.identities++;
    tally.postings += found.keys;
    tally.ranks += found.ranks;
  }
  const buried = rowsOf<{ id: string; announced: boolean }>(queries, 'tombstones', `id, ${ANNOUNCED}`);
  for await (const { id, announced } of buried) {
    if (!announced) yield unannounced(id);
    tally.events += 2;
  }
}

async function* auditProblems(queries: Queries, tally: Tally): AsyncGenerator<string> {
  for await (const page of pagesOf<AuditRow>(queries, 'audit', 'id, record')) {
    // The caller of a snapshot meets damaged records by itself.
    const wanted = page
      .map(decodeAudit)
      .flatMap((record) =>
        'damage' in record ? [] : auditKeys(record).map((key) => ({ key, id: record.id })),
      );
    tally.audit_postings += wanted.length;
    const lacking = await queries.rows<{ id: string }>(
      `SELECT DISTINCT id FROM unnest($1::text[], $2::text[]) wanted(key, id)
       WHERE NOT ${has('audit_postings', 't.key = wanted.key AND t.id = wanted.id')}`,
      [wanted.map(({ key }) => key), wanted.map(({ id }) => id)],
    );
    for (const { id } of lacking) yield `Audit record ${id} is not wholly indexed.`;
  }
}

/** In steps, so that no statement has to read a whole table. */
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
export async function* indexProblems(queries: Queries): AsyncGenerator<string> {
  const tally = { bodies: 0, events: 0, identities: 0, postings: 0, ranks: 0, audit_postings: 0 };
  yield* documentProblems(queries, tally);
  yield* auditProblems(queries, tally);
  for (const table of Object.keys(TABLES) as (keyof Tally)[]) {
    const [name, ...key] = TABLES[table];
    const count = await countRows(queries, table, key);
    if (count !== tally[table])
      yield `There are ${count} ${name}, where the records call for ${tally[table]}.`;
  }
}
