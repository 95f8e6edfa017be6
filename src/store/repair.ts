/* What both back ends need to repair a damaged document from an arrival that repeats it. */
import { timeOfId } from './ids.js';
import type { Arrival, AuditDraft, Receipt } from './store.js';

/** Replaces a lost receipt. The id still tells when the document first arrived. */
export const rebuiltReceipt = ({ receipt }: Arrival, id: string): Receipt => ({
  ...receipt,
  id,
  arrived: timeOfId(id),
});

export const auditOfRepair = ({ audit, receipt }: Arrival, id: string): AuditDraft => ({
  who: receipt.sender,
  status: 200,
  patients: [],
  ...audit,
  action: 'maintenance',
  what: 'restore a damaged document',
  documents: [id],
});

export const reportOfRepair = (id: string): string =>
  `Document ${id} was damaged. It has been sent again, and is restored.`;
