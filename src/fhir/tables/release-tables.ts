import type { Catalog } from '../conformance/resources.js';
import type { Definitions } from '../model/definitions.js';
import { tableCatalog } from './catalog.js';
import { linkDefinitions } from './link.js';
import { openTable, type Table } from './table.js';

/** The tables of one release. Nothing is read until it is first used. */
export function releaseTables(
  name: string,
  terminology?: Table,
): { definitions: Definitions; catalog: Catalog } {
  const definitions = linkDefinitions(openTable(`${name}-types`));
  const tables = { core: openTable(`${name}-catalog`), search: openTable(`${name}-search`), terminology };
  return { definitions, catalog: tableCatalog(tables, definitions) };
}
