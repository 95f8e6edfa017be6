import type { Queries } from './connection.js';

const PAGE_ROWS = 250;

/** A whole table in id order, a page at a time. */
export async function* pagesOf<Row extends { id: string }>(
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

export async function* rowsOf<Row extends { id: string }>(
  queries: Queries,
  table: string,
  columns: string,
): AsyncGenerator<Row, void> {
  for await (const page of pagesOf<Row>(queries, table, columns)) yield* page;
}
