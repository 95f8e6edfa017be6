import { StoreError } from '../errors.js';
import type { AuditQuery, AuditRecord } from '../store.js';
import { AUDIT, auditPrefix, idRange } from './layout.js';
import type { LevelReader } from './reader.js';
import { parseRecord } from './records.js';

export const auditIndexKeys = ({ id, who, documents, patients }: AuditRecord): string[] => [
  auditPrefix('who', who) + id,
  ...documents.map((document) => auditPrefix('document', document) + id),
  ...patients.map((patient) => auditPrefix('patient', patient) + id),
];

export function decodeAudit(value: string, id: string): AuditRecord {
  const record = parseRecord<AuditRecord | null>(value, `Audit record ${id}`);
  if (record?.id === id && Array.isArray(record.documents) && Array.isArray(record.patients)) return record;
  throw new StoreError('damaged', `Audit record ${id} has been changed.`);
}

export async function readAudit(reader: LevelReader, id: string): Promise<AuditRecord | undefined> {
  const value = await reader.get(AUDIT + id);
  return value === undefined ? undefined : decodeAudit(value, id);
}

/** Walks the index that is likely to be shortest, and tests the other conditions on the records. */
export async function searchAudit(reader: LevelReader, query: AuditQuery): Promise<AuditRecord[]> {
  const field = (['document', 'patient', 'who'] as const).find((name) => query[name] !== undefined);
  if (field === undefined) {
    const entries = await reader.entries(idRange(AUDIT, query));
    return entries.map(([key, value]) => decodeAudit(value, key.slice(AUDIT.length)));
  }

  const prefix = auditPrefix(field, query[field] ?? '');
  const found: AuditRecord[] = [];
  for (let { after, limit } = query; found.length < query.limit; limit = Math.max(limit, 256)) {
    const entries = await reader.entries(idRange(prefix, { ...query, after, limit }));
    const ids = entries.map(([key]) => key.slice(prefix.length));
    const values = await reader.getMany(ids.map((id) => AUDIT + id));
    ids.forEach((id, index) => {
      const value = values[index];
      const record = value === undefined ? undefined : decodeAudit(value, id);
      if (record && matches(record, query)) found.push(record);
    });
    if (ids.length < limit) break;
    after = ids.at(-1);
  }
  return found.slice(0, query.limit);
}

const matches = (record: AuditRecord, { who, patient }: AuditQuery) =>
  (who === undefined || record.who === who) && (patient === undefined || record.patients.includes(patient));
