import { createHash, randomBytes } from 'node:crypto';
import type { AuditDraft, AuditRecord, ChainHead } from './store.js';

export const newChain = (): ChainHead => ({ chain: randomBytes(6).toString('hex'), length: 0, hash: '' });

/** The order of these fields is part of the stored format. */
function hashRecord(previous: string, record: Omit<AuditRecord, 'hash'>): string {
  const fields = [
    previous,
    record.chain,
    record.number,
    record.id,
    record.at,
    record.action,
    record.who,
    record.what,
    record.status,
    record.requestId ?? null,
    record.address ?? null,
    record.documents,
    record.patients,
  ];
  return createHash('sha256').update(JSON.stringify(fields)).digest('hex');
}

/** The record that follows `head`. Within a chain, ids must grow. */
export function chainRecord(
  head: ChainHead,
  draft: AuditDraft,
  { id, at }: { id: string; at: number },
): AuditRecord {
  const { action, who, what, status, requestId, address, documents, patients } = draft;
  const record: AuditRecord = {
    id,
    at,
    action,
    who,
    what,
    status,
    documents,
    patients,
    chain: head.chain,
    number: head.length + 1,
    hash: '',
  };
  if (requestId !== undefined) record.requestId = requestId;
  if (address !== undefined) record.address = address;
  record.hash = hashRecord(head.hash, record);
  return record;
}

export const headOf = ({ chain, number, hash }: AuditRecord): ChainHead => ({ chain, length: number, hash });

export const withDocument = (draft: AuditDraft, id: string): AuditDraft =>
  draft.documents.includes(id) ? draft : { ...draft, documents: [...draft.documents, id] };

/** Verifies any number of audit chains, from records that come in id order. */
export class ChainCheck {
  private readonly reached = new Map<string, ChainHead>();

  next(record: AuditRecord): string | undefined {
    const { length, hash } = this.reached.get(record.chain) ?? { length: 0, hash: '' };
    this.reached.set(record.chain, headOf(record));
    const missing = record.number - length - 1;
    if (missing > 0) return `${missing} audit record(s) before ${record.id} have been removed.`;
    if (record.hash === hashRecord(hash, record)) return undefined;
    return `Audit record ${record.id} does not match its hash: it, or the one before it, has been changed.`;
  }

  finish(heads: readonly ChainHead[]): string[] {
    const problems: string[] = [];
    for (const { chain, length, hash } of heads) {
      const reached = this.reached.get(chain) ?? { length: 0, hash: '' };
      if (reached.length < length) {
        problems.push(`Audit chain ${chain} is cut off after ${reached.length} of its ${length} records.`);
      } else if (reached.hash !== hash) {
        problems.push(`Audit chain ${chain} does not end in the record that was written last.`);
      }
    }
    const named = new Set(heads.map(({ chain }) => chain));
    for (const chain of this.reached.keys()) {
      if (!named.has(chain)) problems.push(`The head of audit chain ${chain} is missing.`);
    }
    return problems;
  }
}
