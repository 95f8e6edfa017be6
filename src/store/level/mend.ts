import { isDamage, StoreError } from '../errors.js';
import { auditOfRestoring, receiptAgain } from '../resend.js';
import type { Arrival } from '../store.js';
import { reindex } from './changes.js';
import { readOriginal, readRecord } from './documents.js';
import { BODY, chunkKey, DOCUMENT, POSITION, positionIn, positionKey, under } from './layout.js';
import type { Reader } from './reader.js';
import { decodeDocument, type LiveRecord, readable } from './records.js';
import type { Session } from './session.js';
import type { Held } from './writer.js';

/** What an arrival can mend of the document that holds its identity. Rejects for damage that it cannot. */
async function findDamage(
  reader: Reader,
  { receipt }: Arrival,
  { outcome, holder }: Held,
): Promise<{ record: LiveRecord | undefined } | undefined> {
  const record = await readRecord(reader, holder).catch((error: unknown) => {
    if (!isDamage(error)) throw error;
  });
  if (!record) return outcome === 'repeat' ? { record: undefined } : undefined;
  if ('tombstone' in record) return undefined;
  const sameBytes = record.receipt.sha256 === receipt.sha256;
  if (!sameBytes && outcome === 'conflict') return undefined;
  try {
    await readOriginal(reader, holder);
    return undefined;
  } catch (error) {
    if (isDamage(error) && sameBytes) return { record };
    throw error;
  }
}

/** Restores the document that this arrival repeats, if that is damaged. Says whether it did. */
export async function mend(session: Session, arrival: Arrival, held: Held): Promise<boolean> {
  const { database, writer, postings } = session;
  // Nearly every repeat is of a sound document, and need not wait for a turn.
  if (!(await findDamage(database, arrival, held))) return false;
  return postings.alone(async () => {
    const damage = await findDamage(database, arrival, held);
    if (!damage) return false;
    const { record } = damage;
    const id = held.holder;
    const receipt = record?.receipt ?? receiptAgain(arrival, id);
    const position = record?.position ?? (await positionOf(database, id));
    const repost = record ? undefined : await reindex(session, { position, receipt }, arrival.derived);

    await writer.transact(async (draft) => {
      const chunks = draft.putBody(id, arrival.body);
      // Another version of Brotli may have packed the first copy into more chunks.
      const surplus = await database.entries({ ...under(BODY + id), gte: chunkKey(id, chunks) });
      for (const [key] of surplus) draft.delete(key);
      draft.add(repost?.operations ?? []);
      if (record) draft.putRecord({ ...record, chunks });
      else draft.putFiled({ position, receipt, chunks }, arrival.derived);
      draft.audit(auditOfRestoring(arrival, id));
    });
    repost?.settle();
    return true;
  });
}

/** Positions grow with ids, so the search starts at the nearest earlier record that can be read. */
async function positionOf(reader: Reader, id: string): Promise<number> {
  const earlier = await reader.entries({ gte: DOCUMENT, lt: DOCUMENT + id, reverse: true, limit: 16 });
  const from = readable(earlier, decodeDocument)[0]?.position ?? 0;
  for await (const page of reader.pages({ ...under(POSITION), gte: positionKey(from) })) {
    const entry = page.find(([, value]) => value === id);
    if (entry) return positionIn(entry[0]);
  }
  throw new StoreError(
    'damaged',
    `Document ${id} has lost its record and its position. Run "reindex", and send it again.`,
  );
}
