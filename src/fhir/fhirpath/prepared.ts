import type { Release } from '../releases/release.js';
import { openTable, type Table } from '../tables/table.js';
import type { Tree } from './tree.js';

const tables = new Map<string, Table>();

/** The table's index is parsed at start-up, so it holds a short hash of each expression, not its text. */
export function bucketOf(expression: string): string {
  let hash = 0;
  for (let i = 0; i < expression.length; i++) hash = (hash * 31 + expression.charCodeAt(i)) % 1021;
  return String(hash);
}

/** The tree of one of HL7's own expressions, parsed when the definitions were built. */
export function preparedTree(expression: string, { name }: Release): Tree | undefined {
  if (!tables.has(name)) tables.set(name, openTable(`${name}-fhirpath`));
  const bucket = tables.get(name)!.get<[expression: string, tree: Tree][]>(bucketOf(expression));
  return bucket?.find(([text]) => text === expression)?.[1];
}
