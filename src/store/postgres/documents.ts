import { unpackBody } from '../body.js';
import { originalMissing } from '../errors.js';
import type {
  BodyPart,
  DocumentLookup,
  FeedEvent,
  FeedRange,
  Ranked,
  Receipt,
  Snapshot,
  Tombstone,
} from '../store.js';
import type { Queries } from './connection.js';
import { boundsOf, direction } from './scan.js';
import { rowLimit } from './values.js';

export const RECEIPT =
  'id, sender, arrived, release, format, encoding, size, sha256, identity, content, categories, envelope';
export const TOMBSTONE = 'id, sender, release, arrived, erased, file';

/** A column that is null stands for a property that is absent. */
export function withoutNulls<Row extends object>(row: Row): Row {
  return Object.fromEntries(Object.entries(row).filter(([, value]) => value !== null)) as Row;
}

const LOOK_UP = {
  name: 'filed',
  text: `SELECT ${RECEIPT}, basis, card FROM documents WHERE id = ANY($1::text[])`,
};
const RECEIPTS = { name: 'receipts', text: `SELECT ${RECEIPT} FROM documents WHERE id = ANY($1::text[])` };
const TOMBSTONES = {
  name: 'tombstones',
  text: `SELECT ${TOMBSTONE} FROM tombstones WHERE id = ANY($1::text[])`,
};
const BODY = {
  name: 'body',
  text: `SELECT size, sha256, envelope, chunk, bytes FROM documents LEFT JOIN bodies ON bodies.id = $1 WHERE documents.id = $1`,
};
const TOP_RANKED = {
  name: 'leaders',
  text: `SELECT wanted."group", id, rank FROM unnest($1::text[]) wanted("group"), LATERAL (
    SELECT id, rank FROM ranks WHERE "group" = wanted."group" AND (rank, id) < ($2, $3)
    ORDER BY rank DESC, id DESC LIMIT 1) leader`,
};

const ABOVE_ALL = { rank: '\u{10FFFF}', id: '' };

export async function selectReceipts(
  queries: Queries,
  ids: readonly string[],
): Promise<Map<string, Receipt>> {
  const receipts = ids.length > 0 ? await queries.rows<Receipt>(RECEIPTS, [ids]) : [];
  return new Map(receipts.map((receipt) => [receipt.id, withoutNulls(receipt)]));
}

export async function selectTombstones(queries: Queries, ids: readonly string[]): Promise<Tombstone[]> {
  return ids.length > 0 ? (await queries.rows<Tombstone>(TOMBSTONES, [ids])).map(withoutNulls) : [];
}

export async function lookUpRows(
  queries: Queries,
  ids: readonly string[],
): Promise<(DocumentLookup | Tombstone | undefined)[]> {
  const found = new Map<string, DocumentLookup | Tombstone>();
  const rows =
    ids.length > 0 ? await queries.rows<Receipt & Omit<DocumentLookup, 'receipt'>>(LOOK_UP, [ids]) : [];
  for (const { basis, card, ...receipt } of rows)
    found.set(receipt.id, { receipt: withoutNulls(receipt), basis, card });
  // In this order, a document that is erased between the two reads is still found.
  const others = ids.filter((id) => !found.has(id));
  for (const tombstone of await selectTombstones(queries, others)) found.set(tombstone.id, tombstone);
  return ids.map((id) => found.get(id));
}

export async function selectOriginal(
  queries: Queries,
  id: string,
  part?: BodyPart,
): Promise<Uint8Array | undefined> {
  type Row = Pick<Receipt, 'size' | 'sha256' | 'envelope'> & { chunk: number; bytes: Buffer | null };
  const rows = await queries.rows<Row>(BODY, [id]);
  if (!rows[0]) return undefined;
  const { size, sha256, envelope, bytes } = rows[0];
  if (!bytes) throw originalMissing(id);
  const chunks = rows.sort((a, b) => a.chunk - b.chunk).map((row) => row.bytes!);
  return unpackBody(
    chunks.length === 1 ? bytes : Buffer.concat(chunks),
    { id, size, sha256, envelope },
    part,
  );
}

export async function selectTopRanked(
  queries: Queries,
  groups: readonly string[],
  below: Ranked = ABOVE_ALL,
): Promise<(Ranked | undefined)[]> {
  const rows = await queries.rows<Ranked & { group: string }>(TOP_RANKED, [groups, below.rank, below.id]);
  const top = new Map(rows.map(({ group, ...ranked }) => [group, ranked]));
  return groups.map((group) => top.get(group));
}

export function selectFeed(queries: Queries, range: FeedRange): Promise<FeedEvent[]> {
  const { low, high } = boundsOf({ ...range, from: range.since });
  return queries.rows<FeedEvent>(
    `SELECT cursor, kind, id, at, sender, release FROM events
     WHERE cursor >= $1 AND cursor < $2 ORDER BY cursor ${direction(range)} LIMIT $3`,
    [low, high, rowLimit(range.limit)],
  );
}

export async function selectCounts(queries: Queries): Promise<Snapshot['counts']> {
  const [counts] = await queries.rows<Snapshot['counts']>(
    `SELECT coalesce(sum(documents), 0)::bigint AS documents, coalesce(sum(tombstones), 0)::bigint AS tombstones
     FROM chains`,
  );
  return counts!;
}

export async function selectSize(queries: Queries): Promise<{ documents: number; bytes: number }> {
  const [size] = await queries.rows<{ bytes: number }>(
    `SELECT sum(pg_total_relation_size(oid))::bigint AS bytes FROM pg_class
     WHERE relnamespace = 'fhir_mailbox'::regnamespace AND relkind = 'r'`,
  );
  return { documents: (await selectCounts(queries)).documents, ...size! };
}
