import type { Annotation } from '../search/card/annotations.js';
import { Card } from '../search/card/card.js';
import { isLater, STANDING } from '../search/card/order.js';
import { overlap, planOfPeople } from '../search/card/party.js';
import { allOf } from '../search/plan.js';
import { having, terms } from '../search/terms.js';
import { isId } from '../store/ids.js';
import { isNotice, isSame, relationsOf } from './lifecycle/relations.js';
import { Lifecycles } from './lifecycle/states.js';
import { peopleIn } from './lifecycle/withdrawals.js';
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
  if (!isNotice(erased) && head.lineage.inError.length === 0) return;
  const lifecycles = new Lifecycles(view);
  const notice = head.lineage.notice ?? { written: head.lineage.written, arrived: receipt.arrived };

  for await (const cards of view.walk(
    allOf([having(terms.sender(receipt.sender)), planOfPeople(peopleIn(erased))]),
    { newestFirst: false },
  )) {
    for (const card of cards.filter((each) => !isSame(each, erased))) {
      const annotations: Annotation[] = [];
      const isRetracted =
        isNotice(erased) &&
        overlap(card.head.lineage.rivals, head.lineage.series) &&
        isLater(erased.order, card.order) &&
        (await lifecycles.competes(erased, card));
      if (isRetracted) annotations.push({ notice });
      const withdrawn = await lifecycles.withdrawals.rowsIn(card, erased);
      if (withdrawn.length > 0) annotations.push({ withdrawn });
      if (annotations.length > 0) await annotate(view.context, card.receipt.id, annotations);
    }
  }
  for (const relation of isNotice(erased) ? relationsOf(erased, 'replaces') : []) {
    for (const { receipt, head } of await lifecycles.relations.targetsOf(erased, relation)) {
      if (overlap(head.lineage.rivals, erased.head.lineage.series)) continue;
      // It keeps its own date, so that it retracts no later revision of itself.
      const written = { ...head.lineage.written, standing: STANDING.withdrawn };
      await annotate(view.context, receipt.id, [{ notice: { written, arrived: receipt.arrived } }]);
    }
  }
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
  const card = found.basis ? new Card(found.receipt, found.card) : undefined;
  if (card) await keepRetractions(view, card);
  await before?.(facts.sender);
  const patients = card?.head.patients ?? [];
  await store.erase(address.id, audit && { ...audit, documents: [address.id], patients });
  return { erased: true };
}
