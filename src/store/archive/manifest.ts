/* Parses a manifest. Its checksum shows that it is unchanged, but not that its writer knew the format. */
import { isId, timeOfId } from '../ids.js';
import type { AuditRecord, KeptEnvelope, Receipt, Tombstone } from '../store.js';
import { ArchiveError } from './format.js';

type Test = (value: unknown) => boolean;
type Shape<T> = Record<keyof T, Test>;

const text: Test = (value) => typeof value === 'string';
const maybeText: Test = (value) => value === undefined || text(value);
const count: Test = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const id: Test = (value) => typeof value === 'string' && isId(value);
const listOf =
  (test: Test): Test =>
  (value) =>
    Array.isArray(value) && value.every(test);
const tag: Test = (value) =>
  ['scheme', 'term'].every((name) => text((value as Record<string, unknown> | null)?.[name]));

const TOMBSTONE: Shape<Tombstone> = {
  id,
  sender: text,
  release: text,
  arrived: count,
  erased: count,
  file: (value) => value === undefined || value === true,
};

const ENVELOPE: Shape<KeptEnvelope> = {
  format: (value) => value === 'json' || value === 'xml',
  encoding: text,
  size: count,
  sha256: text,
  ranges: listOf((range) => listOf(count)(range) && (range as unknown[]).length === 2),
  share: text,
};

const RECEIPT: Shape<Receipt> = {
  id,
  sender: text,
  arrived: count,
  release: text,
  format: (value) => value === 'bin' || ENVELOPE.format(value),
  encoding: text,
  size: count,
  sha256: text,
  identity: text,
  content: text,
  categories: listOf(tag),
  envelope: (value) =>
    value === undefined ||
    Object.entries(ENVELOPE).every(([name, test]) => test((value as Record<string, unknown> | null)?.[name])),
};

const AUDIT: Shape<AuditRecord> = {
  id,
  at: count,
  action: text,
  who: text,
  what: text,
  status: count,
  requestId: maybeText,
  address: maybeText,
  documents: listOf(text),
  patients: listOf(text),
  chain: text,
  number: count,
  hash: text,
};

export function parseObject(json: string, where: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(json);
    if (typeof value === 'object' && value !== null) return value as Record<string, unknown>;
  } catch {
    // Reported below, without the parser's quotation of the text.
  }
  throw new ArchiveError(`${where} is not a JSON object.`);
}

function pick<T>(line: Record<string, unknown>, shape: Shape<T>, where: string): T {
  const record: Record<string, unknown> = {};
  for (const [name, test] of Object.entries<Test>(shape)) {
    if (!test(line[name])) throw new ArchiveError(`${where} has no valid "${name}".`);
    if (line[name] !== undefined) record[name] = line[name];
  }
  return record as T;
}

function parseLines<T>(
  name: string,
  lines: string,
  read: (line: Record<string, unknown>, where: string) => T,
): T[] {
  return lines.split('\n').flatMap((line, index) => {
    const where = `Line ${index + 1} of ${name}`;
    return line === '' ? [] : [read(parseObject(line, where), where)];
  });
}

export const parseReceipts = (name: string, lines: string): (Receipt | Tombstone)[] =>
  parseLines(name, lines, (line, where) => {
    const record =
      'erased' in line ? pick<Tombstone>(line, TOMBSTONE, where) : pick<Receipt>(line, RECEIPT, where);
    if (record.arrived === timeOfId(record.id)) return record;
    throw new ArchiveError(`${where} has an arrival time that is not that of its id.`);
  });

export const parseAudit = (name: string, lines: string): AuditRecord[] =>
  parseLines(name, lines, (line, where) => pick<AuditRecord>(line, AUDIT, where));
