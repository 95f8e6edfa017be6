/* The inbox's lists. They span the releases, and read no original. */
import { isLater, latestOf } from '../../search/index-record/order.js';
import { intersectionOf, unionOf } from '../../search/plan.js';
import { badCursor } from '../../search/query/cursor.js';
import { isId } from '../../store/ids.js';
import { MailboxError } from '../errors.js';
import { documentItem, summaryOf } from '../items.js';
import { areOfDifferentPeople, isAddendum, relationsOf } from '../lifecycle/relations.js';
import { Lifecycles } from '../lifecycle/states.js';
import type { StoredRecord, StoreView } from '../store-view.js';
import type { DocumentList, DocumentSummary, ListRequest, StoredItem, WorklistItem } from '../types.js';
import { needingAttention, worklistItemsOf } from '../worklist/items.js';
import { outdatedIn, selectionOf } from '../worklist/selection.js';

const MOST_REVISIONS = 1000;
const MOST_REPLACED = 100;
/** What needs attention depends on other documents, so it has no index key, and a page examines no more than this. */
const MOST_EXAMINED = 2000;

export async function list(
  view: StoreView,
  { cursor, count, ...filter }: ListRequest,
): Promise<DocumentList> {
  if (cursor !== undefined && !isId(cursor)) throw badCursor();
  const size = Math.max(view.deps.pageSize(count), 1);
  const { plan, arrival, test } = selectionOf(filter, view.deps.zone, await outdatedIn(view));
  const lifecycles = new Lifecycles(view);
  const found: StoredRecord[] = [];
  let examined = 0;
  let rest: Omit<DocumentList, 'documents'> = {};
  for await (const records of view.walk(plan, {
    ...arrival,
    newestFirst: true,
    after: cursor,
    first: size + 1,
  })) {
    const passed = records.filter(test);
    found.push(...(filter.needsAttention ? await needingAttention(passed, lifecycles) : passed));
    if (found.length > size) {
      rest = { next: found[size - 1]!.receipt.id };
      break;
    }
    if (filter.needsAttention && (examined += passed.length) >= MOST_EXAMINED) {
      rest = { next: records.at(-1)!.receipt.id, examined };
      break;
    }
  }
  return { documents: await worklistItemsOf(found.slice(0, size), view.viewer, lifecycles), ...rest };
}

export async function worklistItem(view: StoreView, { document }: StoredItem): Promise<WorklistItem> {
  const [item] = await worklistItemsOf(await view.records([document.id]), view.viewer, new Lifecycles(view));
  if (!item) throw new MailboxError('gone', `Document/${document.id} has been erased.`);
  return item;
}

export async function revisions(view: StoreView, { document }: StoredItem): Promise<DocumentSummary[]> {
  const [record] = await view.records([document.id]);
  if (!record) return [];
  const found = new Map([[document.id, record]]);
  const people = await view.planOfPeople(record.receipt.sender, record.head.lineage.subjects);
  const series = unionOf(record.head.lineage.rivals.map((key) => ({ key })));
  for await (const records of view.walk(intersectionOf([series, people]), {
    newestFirst: true,
  })) {
    for (const each of records) if (!areOfDifferentPeople(record, each)) found.set(each.receipt.id, each);
    if (found.size > MOST_REVISIONS) break;
  }
  const latestFirst = [...found.values()].sort((a, b) => (isLater(a.order, b.order) ? -1 : 1));
  const lifecycles = await new Lifecycles(view).of(latestFirst);
  return latestFirst.map((each, at) => summaryOf(each, lifecycles[at]!));
}

/**
 * The documents that this one takes the place of: those that it names as replaced, the latest earlier one of its series,
 * and any addenda to that. The first is the revision before it.
 */
export async function previousRevisions(view: StoreView, { document }: StoredItem): Promise<StoredItem[]> {
  const [record] = await view.records([document.id]);
  if (!record) return [];
  const lifecycles = new Lifecycles(view);
  const { relations } = lifecycles;
  const named = await Promise.all(
    relationsOf(record, 'replaces').map((relation) => relations.targetsOf(record, relation)),
  );
  const earlier = await lifecycles.inSeries(
    record,
    async (other) =>
      isLater(record.order, other.order) &&
      (await lifecycles.maySupersede(record, other)) &&
      !(await relations.relates(other, 'replaces', record)),
  );
  const last = latestOf(earlier.filter((other) => isAddendum(other) === isAddendum(record)));
  const addenda = earlier.filter((other) => isAddendum(other) && (!last || isLater(other.order, last.order)));
  const all = [...named.map((targets) => latestOf(targets)), last, ...addenda].flatMap((each) => each ?? []);
  const found = [...new Map(all.map((each) => [each.receipt.id, each])).values()].slice(0, MOST_REPLACED);
  const states = await lifecycles.of(found);
  return found.map((each, at) => documentItem(each, states[at]!));
}
