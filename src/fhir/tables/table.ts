import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { SetupError } from '../issues/setup-error.js';

/*
 * A table file is one line of JSON that maps each key to the byte offset of its record, and then
 * the records, one line of JSON each. Only the records that are asked for get parsed.
 */

export const tablesFolder = fileURLToPath(new URL('../../../definitions/', import.meta.url));

const NEWLINE = 0x0a;

export interface DefinitionTable {
  keys(): string[];
  /** The same object each time. */
  get<T>(key: string): T | undefined;
}

/** Reads nothing until the table is first used. */
export function openTable(name: string): DefinitionTable {
  let file: { index: Record<string, number>; body: Buffer } | undefined;
  const parsed = new Map<string, unknown>();
  return {
    keys: () => Object.keys((file ??= load(name)).index),
    get<T>(key: string) {
      if (!parsed.has(key)) {
        const { index, body } = (file ??= load(name));
        if (!Object.hasOwn(index, key)) return undefined;
        const start = index[key]!;
        parsed.set(key, JSON.parse(body.toString('utf8', start, body.indexOf(NEWLINE, start))));
      }
      return parsed.get(key) as T;
    },
  };
}

function load(name: string): { index: Record<string, number>; body: Buffer } {
  const path = `${tablesFolder}${name}.ndjson`;
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (cause) {
    throw new SetupError(`HL7's definitions cannot be read from ${path}. "npm run prepare" builds them.`, {
      cause,
    });
  }
  const end = bytes.indexOf(NEWLINE);
  return {
    index: JSON.parse(bytes.toString('utf8', 0, end)) as Record<string, number>,
    body: bytes.subarray(end + 1),
  };
}
