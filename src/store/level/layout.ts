/* Every key of the store, as docs/internals/store-format.md lists them. Keys reach LevelDB's own files: no patient data. */
import { hex, idFloor } from '../ids.js';
import type { ScanRange } from '../store.js';

export const FORMAT = 2;

/** A document's position is its number in id order. The index is divided into windows of this many positions. */
export const WINDOW = 256;
export const CHUNK_BYTES = 256 * 1024;

export const AUDIT = 'a';
export const BODY = 'b';
export const DOCUMENT = 'd';
export const FEED = 'f';
export const HEAD = 'h';
export const IDENTITY = 'i';
export const KEY_LIST = 'k';
export const POSITION = 'n';
export const KEY_VALUE = 'o';
export const POSTING = 'p';
export const RANK = 'r';
export const STATE = 's';
export const AUDIT_INDEX = 't';
export const FLUSHED = 'w';
export const TO_PURGE = 'x';
export const SWEEP = 'y';

export const windowOf = (position: number): number => Math.floor(position / WINDOW);
/** A block lists the documents of one window that have one key, as a string with one slot character for each. */
export const slotOf = (position: number): string => String.fromCharCode(position % WINDOW);

export const chunkKey = (id: string, chunk: number): string => BODY + id + hex(chunk, 4);
export const keyListKey = (position: number): string => KEY_LIST + hex(position, 10);
export const positionKey = (position: number): string => POSITION + hex(position, 10);
export const positionIn = (key: string): number => parseInt(key.slice(1), 16);

export const windowSuffix = (window: number): string => '\0' + hex(window, 8);
export const blockKey = (key: string, window: number): string => POSTING + key + windowSuffix(window);
export const blocksPrefix = (key: string): string => `${POSTING}${key}\0`;
export const windowIn = (blockKey: string): number => parseInt(blockKey.slice(-8), 16);

export const groupPrefix = (group: string): string => `${RANK}${group}\0`;
export const rankKey = ({ group, rank }: { group: string; rank: string }, id: string): string =>
  `${groupPrefix(group)}${rank}\0${id}`;

export const identityKey = (identity: string): string => IDENTITY + identity;
export const reuseKey = (identity: string, content: string): string => `${IDENTITY}${identity}\0${content}`;

// JSON's quotes keep one name from being the start of another.
export const namespacePrefix = (namespace: string): string => `${KEY_VALUE}${JSON.stringify(namespace)}\0`;
export const auditPrefix = (field: 'who' | 'patient' | 'document', value: string): string =>
  `${AUDIT_INDEX}${field.charAt(0)}${JSON.stringify(value)}\0`;

/** The range of all keys that start with `prefix`. */
export const under = (prefix: string): { gte: string; lt: string } => ({
  gte: prefix,
  lt: prefix.slice(0, -1) + String.fromCharCode(prefix.charCodeAt(prefix.length - 1) + 1),
});

/** The keys to read where each is `prefix` and a time-ordered id. */
export function idRange(
  prefix: string,
  { newestFirst, after, from, until, limit }: ScanRange,
): { gte: string; lt: string; reverse: boolean; limit: number } {
  let { gte, lt } = under(prefix);
  if (from !== undefined) gte = prefix + idFloor(from);
  if (until !== undefined) lt = prefix + idFloor(until);
  if (after !== undefined) {
    const past = prefix + after;
    if (newestFirst && past < lt) lt = past;
    if (!newestFirst && past >= gte) gte = `${past}\0`;
  }
  return { gte, lt, reverse: newestFirst, limit };
}
