import { type AuditFacts, EVENT_KINDS, SENDERS } from '../../../fhir/releases/audit.js';
import type { AuditRecord } from '../../../store/store.js';

const ACTIONS: Record<AuditRecord['action'], AuditFacts['action']> = {
  intake: 'C',
  refusal: 'C',
  read: 'R',
  erasure: 'D',
  search: 'E',
  denied: 'E',
  maintenance: 'E',
};

export const actionCodeOf = (record: AuditRecord) => ACTIONS[record.action];

export const outcomeCodeOf = ({ status }: AuditRecord) => (status < 400 ? '0' : status < 500 ? '4' : '8');

export function factsOf(record: AuditRecord): AuditFacts {
  const { id, address, documents, patients, requestId } = record;
  return {
    id,
    recorded: new Date(record.at).toISOString(),
    kind: { system: EVENT_KINDS, code: record.action },
    action: actionCodeOf(record),
    outcome: outcomeCodeOf(record),
    description: `${record.what}: ${record.status}`,
    who: { system: SENDERS, value: record.who },
    address,
    documents,
    patients,
    details: [
      ...(requestId === undefined ? [] : [['request-id', requestId] as const]),
      ['chain', `${record.chain}/${record.number}`],
      ['hash', record.hash],
    ],
  };
}
