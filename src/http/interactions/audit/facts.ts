import type { AuditFacts } from '../../../fhir/releases/release.js';
import { isId } from '../../../store/ids.js';
import type { AuditRecord } from '../../../store/store.js';

/** The code system of the mailbox's kinds of event: intake, refusal, read, and so on. */
export const EVENT_KINDS = 'urn:fhir-mailbox:audit';

/** The identifier system of senders' names. */
export const SENDERS = 'urn:fhir-mailbox:sender';

const ACTIONS: Record<AuditRecord['action'], AuditFacts['action']> = {
  intake: 'C',
  refusal: 'C',
  read: 'R',
  acknowledgement: 'U',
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
    documents: documents.filter(isId),
    patients,
    details: [
      ...(requestId === undefined ? [] : [['request-id', requestId] as const]),
      ...documents.flatMap((each) => (isId(each) ? [] : [['refusal', each] as const])),
      ['chain', `${record.chain}/${record.number}`],
      ['hash', record.hash],
    ],
  };
}
