import type { Annotation } from '../search/index-record/annotations.js';
import { IndexRecord } from '../search/index-record/index-record.js';
import { peopleOf } from '../search/index-record/lineage.js';
import { isLater, STANDING } from '../search/index-record/order.js';
import { overlap } from '../search/index-record/party.js';
import { allOf } from '../search/plan.js';
import { having, terms } from '../search/terms.js';
import { isId } from '../store/ids.js';
import { isNotice, isSame, relationsOf } from './lifecycle/relations.js';
import { Lifecycles } from './lifecycle/states.js';
import type { Address, AuditContext } from './mailbox.js';
import { formOf, isIn, notFound } from './read.js';
import { annotate } from './reindex/rederive.js';
import type { FiledCard, View } from './view.js';

/**
 * Notes on each document that another has retracted, wholly or in part, that it was. A tombstone could not say
 * so without saying whose the notice was, and these notes go when their own documents are erased.
 */
async function keepRetractions(view: View, erased: FiledCard): Promise<void> {
  const { receipt, head } = erased;
  if (!isNotice(erased) && head.lineage.inError.length === 0 && !head.lineage.withdrawn) return;
  const lifecycles = new Lifecycles(view);
  const notice = head.lineage.notice ?? { written: head.lineage.written, arrived: receipt.arrived };

  const kept = new Map<string, Annotation[]>();
  const keep = ({ receipt: { id } }: FiledCard, annotation: Annotation) =>
    kept.set(id, [...(kept.get(id) ?? []), annotation]);

  async function retracts(card: FiledCard): Promise<boolean> {
    if (!overlap(card.head.lineage.rivals, head.lineage.series) || !(await lifecycles.competes(erased, card)))
      return false;
    // A notice can be the latest of three without being later than each.
    return (
      isLater(erased.order, card.order) ||
      (!isNotice(card) && (await lifecycles.of([card]))[0]!.state === 'retracted')
    );
  }

  const plan = allOf([
    having(terms.sender(receipt.sender)),
    await view.planOfPeople(receipt.sender, peopleOf(head.lineage)),
  ]);
  for await (const cards of view.walk(plan, { newestFirst: false })) {
    for (const card of cards.filter((each) => !isSame(each, erased))) {
      if (isNotice(erased) && (await retracts(card))) keep(card, { notice });
      const rows = await lifecycles.withdrawals.rowsIn(card, erased);
      if (rows.length > 0)
        keep(card, {
          withdrawn: {
            ...(head.lineage.inError.length > 0 ? notice : head.lineage.withdrawn!.at(-1)!),
            rows,
          },
        });
    }
  }
  for (const relation of isNotice(erased) ? relationsOf(erased, 'replaces') : []) {
    for (const card of await lifecycles.relations.targetsOf(erased, relation)) {
      if (isNotice(card) || kept.get(card.receipt.id)?.[0]?.notice) continue;
      // It keeps its own date, so that it retracts no later revision of itself.
      const written = { ...card.head.lineage.written, standing: STANDING.withdrawn };
      keep(card, { notice: { written, arrived: card.receipt.arrived } });
    }
  }
  for (const [id, annotations] of kept) await annotate(view.context, id, annotations);
}

export async function erase(
  view: View,
  address: Address,
  audit?: AuditContext,
  before?: (sender: string) => Promise<void>,
): Promise<{ erased: boolean }> {
  const { store } = view.context;
  // Not through the view's cards: a document must be erasable even if its card cannot be read or made.
  const [found] = formOf(address) === 'document' && isId(address.id) ? await store.lookUp([address.id]) : [];
  const facts = found && ('receipt' in found ? found.receipt : found);
  if (!facts || !view.sees(facts) || !isIn(address, facts)) throw notFound(address);
  if (!('receipt' in found)) return { erased: false };
  const card = found.basis ? new IndexRecord(found.receipt, found.card) : undefined;
  if (card) await keepRetractions(view, card);
  await before?.(facts.sender);
  const patients = card?.head.patients ?? [];
  await store.erase(address.id, audit && { ...audit, documents: [address.id], patients });
  return { erased: true };
}
