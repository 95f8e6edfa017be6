import { hash } from 'node:crypto';
import { StoreError } from '../errors.js';
import type { AuditQuery, AuditRecord, Damage } from '../store.js';
import type { Queries } from './connection.js';
import { scanRows } from './scan.js';

/** The record is kept as the JSON that it was hashed from. */
export interface AuditRow {
  id: string;
  record: string;
}

const FIELDS = ['who', 'patient', 'document'] as const;

const keyOf = (field: (typeof FIELDS)[number], value: string) =>
  hash('sha256', `${field} ${value}`, 'base64url').slice(0, 16);

export const auditKeys = ({ who, patients, documents }: AuditRecord): string[] => [
  ...new Set([
    keyOf('who', who),
    ...patients.map((patient) => keyOf('patient', patient)),
    ...documents.map((document) => keyOf('document', document)),
  ]),
];

export function decodeAuditRow({ id, record: text }: AuditRow): AuditRecord | Damage {
  try {
    const record = JSON.parse(text) as AuditRecord;
    if (record.id === id && Array.isArray(record.documents) && Array.isArray(record.patients)) return record;
  } catch {
    // The parser's own message would quote the value.
  }
  return { id, damage: `Audit record ${id} has been changed.` };
}

/** In id order. */
export async function selectAudit(queries: Queries, ids: readonly string[]): Promise<AuditRecord[]> {
  const rows = await queries.rows<AuditRow>(
    'SELECT id, record FROM audit WHERE id = ANY($1::text[]) ORDER BY id',
    [ids],
  );
  return rows.map(decodeAuditRow).map((record) => {
    if ('damage' in record) throw new StoreError('damaged', record.damage);
    return record;
  });
}

export async function searchAuditRows(queries: Queries, query: AuditQuery): Promise<AuditRecord[]> {
  const all = FIELDS.flatMap((field) => {
    const value = query[field];
    return value === undefined ? [] : { key: keyOf(field, value) };
  });
  const ids = await scanRows(queries, { rows: 'audit', postings: 'audit_postings' }, { all }, query);
  const records = await selectAudit(queries, ids);
  return query.newestFirst ? records.reverse() : records;
}
