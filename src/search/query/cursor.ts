import { SearchError } from '../search-error.js';
import type { SortPosition } from './sort.js';

/** Where a page ends. It gives no rights: every page is filtered for its viewer anew. */
export interface Cursor {
  /** The newest document when the first page was made. Later pages see the store as it was then. */
  upTo: string;
  after: SortPosition;
  total: number | undefined;
}

export function writeCursor({ upTo, after, total }: Cursor): string {
  const fields = [upTo, after.document, after.row, total ?? null, ...after.keys];
  return Buffer.from(JSON.stringify(fields)).toString('base64url');
}

export const isFhirId = (text: unknown): text is string =>
  typeof text === 'string' && /^[A-Za-z0-9.-]{1,64}$/.test(text);

const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

export const badCursor = (): SearchError =>
  new SearchError('bad-value', 'This _cursor is not one of ours. Follow a link as it was given.');

export function readCursor(text: string): Cursor {
  let fields: unknown;
  try {
    fields = JSON.parse(Buffer.from(text, 'base64url').toString());
  } catch {
    throw badCursor();
  }
  if (!Array.isArray(fields)) throw badCursor();
  const [upTo, document, row, total, ...keys] = fields as unknown[];
  const isKey = (key: unknown) => key === null || typeof key === 'string' || typeof key === 'number';
  if (!isFhirId(upTo) || !isFhirId(document) || !isCount(row) || !keys.every(isKey)) throw badCursor();
  return { upTo, after: { keys, document, row }, total: isCount(total) ? total : undefined };
}
