import pg from 'pg';

export type SqlValue = string | number | boolean | readonly (string | number)[] | Buffer;

const { BYTEA, INT8, TEXT } = pg.types.builtins;

/* eslint-disable no-control-regex -- PostgreSQL's text cannot hold U+0000. This escape keeps the order. */
const escape = (text: string) =>
  text.replace(/[\0\x01]/g, (found) => (found === '\0' ? '\x01\x01' : '\x01\x02'));
const unescape = (text: string) =>
  text.replace(/\x01[\x01\x02]/g, (found) => (found[1] === '\x01' ? '\0' : '\x01'));
/* eslint-enable no-control-regex */

export function typeParsers(): pg.CustomTypesConfig {
  const parsers = new pg.TypeOverrides();
  parsers.setTypeParser(TEXT, unescape);
  parsers.setTypeParser(INT8, Number);
  return parsers;
}

/** Encodes an array in the binary wire format. The text form would double a body and escape an index record. */
function binaryArray(type: number, items: readonly (string | Uint8Array)[]): Buffer {
  const header = [1, 0, type, items.length, 1];
  const size = items.reduce((sum, item) => sum + 4 + Buffer.byteLength(item), 4 * header.length);
  const array = Buffer.allocUnsafe(size);
  let at = 0;
  for (const field of header) at = array.writeInt32BE(field, at);
  for (const item of items) {
    if (typeof item !== 'string') array.set(item, at + 4);
    const length = typeof item === 'string' ? array.write(item, at + 4) : item.length;
    at = array.writeInt32BE(length, at) + length;
  }
  return array;
}

export const byteaArray = (items: readonly Uint8Array[]): Buffer => binaryArray(BYTEA, items);

/** Every list is sent as `text[]`, and a statement must cast it so. */
export function encode(value: SqlValue): string | number | boolean | Buffer {
  if (typeof value === 'string') return escape(value);
  if (typeof value !== 'object' || Buffer.isBuffer(value)) return value;
  return binaryArray(
    TEXT,
    value.map((item) => escape(String(item))),
  );
}

/** Clamps any number to what LIMIT takes. */
export const rowLimit = (limit: number): number => Math.min(Math.max(Math.floor(limit), 0), 2 ** 31 - 1);
