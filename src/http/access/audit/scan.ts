import type { Audit, AuditQuery, AuditRecord, ScanRange } from '../../../store/store.js';

/** One of the store's indexes, and the value to look under. */
export type Lookup = Pick<AuditQuery, 'who' | 'patient' | 'document'>;

const BATCH = 256;

/** The records under any of the look-ups, in id order, each once. */
export async function* scanAudit(
  audit: Audit,
  lookups: readonly Lookup[],
  range: Omit<ScanRange, 'limit'>,
): AsyncGenerator<AuditRecord> {
  const order = (a: string, b: string) => (a === b ? 0 : a < b === range.newestFirst ? 1 : -1);
  let { after } = range;
  do {
    const batches = await Promise.all(
      lookups.map((lookup) => audit.search({ ...lookup, ...range, after, limit: BATCH })),
    );
    // Past the nearest end of a full batch, that look-up may have records that have not been seen.
    const end = batches.flatMap((batch) => batch[BATCH - 1]?.id ?? []).sort(order)[0];
    const records = new Map(batches.flat().map((record) => [record.id, record]));
    for (const id of [...records.keys()].sort(order)) {
      if (end !== undefined && order(id, end) > 0) break;
      yield records.get(id)!;
    }
    after = end;
  } while (after !== undefined);
}
