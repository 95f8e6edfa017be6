import { IndexRecord } from '../search/index-record/index-record.js';
import { keyOfNamed, peopleOf } from '../search/index-record/lineage.js';
import { isLater, STATUS_RANK } from '../search/index-record/order.js';
import { overlap } from '../search/index-record/party.js';
import type { Annotation } from '../search/own-tags.js';
import { intersectionOf } from '../search/plan.js';
import { having, terms } from '../search/terms.js';
import { isId } from '../store/ids.js';
import { filterRecords } from './lifecycle/groups.js';
import { isRetraction, isSame, relationsOf } from './lifecycle/relations.js';
import { Lifecycles } from './lifecycle/states.js';
import { formOf, isIn, notFound } from './read.js';
import { annotate } from './reindex/document.js';
import type { StoredRecord, StoreView } from './store-view.js';
import type { AuditContext, ItemAddress } from './types.js';

/**
 * What a document has retracted must stay retracted once it is erased, so each affected document gets an annotation.
 * The tombstone cannot hold this, since it would then say whom the erased document was about.
 */
async function keepRetractions(view: StoreView, erased: StoredRecord): Promise<void> {
  const { receipt, head } = erased;
  if (!isRetraction(erased) && head.lineage.inError.length === 0 && !head.lineage.withdrawn) return;
  const lifecycles = new Lifecycles(view);
  const notice = head.lineage.notice ?? { written: head.lineage.written, arrived: receipt.arrived };

  const kept = new Map<string, Annotation[]>();
  const keep = ({ receipt: { id } }: StoredRecord, annotation: Annotation) =>
    kept.set(id, [...(kept.get(id) ?? []), annotation]);

  async function retracts(record: StoredRecord): Promise<boolean> {
    if (
      !overlap(record.head.lineage.rivals, head.lineage.series) ||
      !(await lifecycles.maySupersede(erased, record))
    )
      return false;
    // The order of dates is not transitive, so a retraction can be the latest of three without being later than each.
    return (
      isLater(erased.order, record.order) ||
      (!isRetraction(record) && (await lifecycles.of([record]))[0]!.state === 'retracted')
    );
  }

  const plan = intersectionOf([
    having(terms.sender(receipt.sender)),
    await view.planOfPeople(receipt.sender, peopleOf(head.lineage)),
  ]);
  for await (const records of view.walk(plan, { newestFirst: false })) {
    for (const record of records.filter((each) => !isSame(each, erased))) {
      if (isRetraction(erased) && (await retracts(record))) keep(record, { notice });
      const rows = await lifecycles.withdrawals.rowsIn(record, erased);
      if (rows.length > 0)
        keep(record, {
          withdrawn: {
            ...(head.lineage.inError.length > 0 ? notice : head.lineage.withdrawn!.at(-1)!),
            rows,
          },
        });
    }
  }
  for (const relation of isRetraction(erased) ? relationsOf(erased, 'replaces') : []) {
    for (const record of await lifecycles.relations.targetsOf(erased, relation)) {
      if (isRetraction(record) || kept.get(record.receipt.id)?.[0]?.notice) continue;
      // It keeps its own date, so that it retracts no later revision of itself.
      const written = { ...record.head.lineage.written, standing: STATUS_RANK.withdrawn };
      keep(record, { notice: { written, arrived: record.receipt.arrived } });
    }
  }
  for (const [id, annotations] of kept) await annotate(view.deps, id, annotations);
}

/**
 * A relation does not reach a document by a name that is also another's. Once that other is erased, the name would seem
 * to be this one's alone, and a revision of the erased document would supersede it.
 */
async function keepNamesApart(view: StoreView, erased: StoredRecord): Promise<void> {
  const { groups, relations } = new Lifecycles(view);
  for (const name of erased.head.lineage.names) {
    const referring = await view.indexedRecords(await groups.ids({ key: name }), true);
    if (referring.length === 0) continue;
    for await (const records of view.walk({ key: keyOfNamed(name) }, { newestFirst: false })) {
      for (const record of records.filter(
        (each) => !isSame(each, erased) && (each.head.admission ?? erased.head.admission),
      )) {
        const reaches = async (other: StoredRecord) =>
          (await relations.relates(other, 'replaces', record)) || relations.relates(other, 'appends', record);
        if ((await filterRecords(referring, reaches)).length === 0)
          await annotate(view.deps, record.receipt.id, [{ notNamed: name }]);
      }
    }
  }
}

export async function eraseDocument(
  view: StoreView,
  address: ItemAddress,
  audit?: AuditContext,
  before?: (sender: string) => Promise<void>,
): Promise<{ erased: boolean }> {
  const { store } = view.deps;
  // This bypasses the view: a document must be erasable even if its index record cannot be read or derived.
  const [found] = formOf(address) && isId(address.id) ? await store.lookUp([address.id]) : [];
  const facts = found && ('receipt' in found ? found.receipt : found);
  if (!facts || !view.sees(facts) || !isIn(address, facts)) throw notFound(address);
  if (!('receipt' in found)) return { erased: false };
  const record = found.basis ? new IndexRecord(found.receipt, found.card) : undefined;
  if (record) {
    await keepRetractions(view, record);
    await keepNamesApart(view, record);
  }
  await before?.(facts.sender);
  const patients = record?.head.patients ?? [];
  await store.erase(address.id, audit && { ...audit, documents: [address.id], patients });
  return { erased: true };
}
