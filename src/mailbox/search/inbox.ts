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

/** The document that this one names as replaced, or else the latest earlier one of its series. */
export async function previousRevision(
  view: StoreView,
  { document }: StoredItem,
): Promise<StoredItem | undefined> {
  const [record] = await view.records([document.id]);
  if (!record) return undefined;
  const lifecycles = new Lifecycles(view);
  const named = relationsOf(record, 'replaces').map((relation) =>
    lifecycles.relations.targetsOf(record, relation),
  );
  const isBefore = async (other: StoredRecord) =>
    isAddendum(other) === isAddendum(record) &&
    isLater(record.order, other.order) &&
    (await lifecycles.maySupersede(record, other)) &&
    !(await lifecycles.relations.relates(other, 'replaces', record));
  const previous =
    latestOf((await Promise.all(named)).flat()) ?? latestOf(await lifecycles.inSeries(record, isBefore));
  return previous && documentItem(previous, (await lifecycles.of([previous]))[0]!);
}
