import { isDamage } from '../errors.js';
import { auditOfRestoring, receiptAgain } from '../resend.js';
import type { Arrival } from '../store.js';
import { findHolders } from './admit.js';
import { lockDocuments, replaceDerived } from './changes.js';
import type { Queries } from './connection.js';
import type { Database } from './database.js';
import { readOriginal, readReceipts, RECEIPT } from './documents.js';
import { allowForSize, chunksOf } from './draft.js';
import { lockIdentities } from './locks.js';
import { Turn } from './turn.js';
import { byteaArray } from './values.js';

const FACTS = RECEIPT.split(', ').slice(1);

const PUT_RECEIPT = `
  INSERT INTO documents (${RECEIPT}, basis, card, keys, ranks)
  SELECT ${RECEIPT}, '', '{}', '{}', '[]' FROM json_populate_record(NULL::documents, $1)
  ON CONFLICT (id) DO UPDATE SET ${FACTS.map((name) => `${name} = excluded.${name}`).join()}`;

const PUT_BODY = `
  INSERT INTO bodies SELECT $1, chunk - 1, bytes FROM unnest($2::bytea[]) WITH ORDINALITY t(bytes, chunk)`;

/** The document that this arrival repeats, if it is damaged. Rejects if the arrival cannot mend it. */
async function findDamage(queries: Queries, arrival: Arrival) {
  const { identity, content, sha256, size } = arrival.receipt;
  const [holder] = await findHolders(queries, [arrival]);
  if (!holder) return undefined;
  const { id } = holder;
  const held = (await readReceipts(queries, [id])).get(id);
  const sameContent = holder.content === content;
  const sameBytes = holder.content === sha256 || held?.sha256 === sha256;
  if (!sameContent && !sameBytes) return undefined;

  const agrees = held?.identity === identity && held.content === holder.content;
  if (!agrees || (sameBytes && (held.sha256 !== sha256 || held.size !== size))) {
    return { id, receipt: { ...receiptAgain(arrival, id), content: holder.content } };
  }
  try {
    await readOriginal(queries, id);
    return undefined;
  } catch (error) {
    if (isDamage(error) && sameBytes) return { id, receipt: undefined };
    throw error;
  }
}

/** Restores the document that this arrival repeats, if that is damaged, and then gives its id. */
export async function mend(database: Database, arrival: Arrival): Promise<string | undefined> {
  // Nearly every repeat is of a sound document, and needs no lock.
  if (!(await findDamage(database, arrival))) return undefined;
  const { body, derived } = arrival;
  return database.write(
    async (connection) => {
      await allowForSize(connection, derived.keys.length, body.length);
      const damage = await findDamage(connection, arrival);
      if (damage) {
        const { id, receipt } = damage;
        await lockDocuments(connection, [id]);
        await connection.rows('DELETE FROM bodies WHERE id = $1', [id]);
        await connection.rows(PUT_BODY, [id, byteaArray(chunksOf(body))]);
        if (receipt) {
          await connection.rows(PUT_RECEIPT, [JSON.stringify(receipt)]);
          await replaceDerived(connection, receipt, derived);
        }
      }
      const turn = await Turn.take(connection, { ids: 1, inOrder: false });
      if (damage) turn.audit(auditOfRestoring(arrival, damage.id));
      await turn.commit();
      return damage?.id;
    },
    lockIdentities([arrival.receipt.identity]),
  );
}
