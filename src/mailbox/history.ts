import type { ReleaseName } from '../fhir/releases/release.js';
import { IndexRecord } from '../search/index-record/index-record.js';
import { badCursor } from '../search/query/cursor.js';
import { parseDate } from '../search/query/value-match.js';
import { isId } from '../store/ids.js';
import type { FeedEvent } from '../store/store.js';
import { countThatFits, documentItem, entryItem, recordOf } from './items.js';
import { Lifecycles } from './lifecycle/states.js';
import { documentAt, readItem } from './read.js';
import type { StoreView } from './store-view.js';
import type { Change, ChangePage, HistoryRequest, ItemAddress } from './types.js';
import { type Version, versionsOf } from './versions.js';

const FEED_BATCH = 500;
/** One request looks at this many of other senders' and releases' events at most, then gives a cursor. */
const MOST_BATCHES = 40;

function sinceOf({ deps }: StoreView, { since }: HistoryRequest): number | undefined {
  return since === undefined ? undefined : parseDate(since, deps.zone)[0];
}

const sizeOf = ({ deps }: StoreView, { count }: HistoryRequest) => Math.max(deps.pageSize(count), 1);

const erasure = ({ id, release }: { id: string; release: string }, at: number): Change => ({
  kind: 'erasure',
  id,
  at,
  release: release as ReleaseName,
});

export async function history(
  view: StoreView,
  address: ItemAddress,
  request: HistoryRequest,
): Promise<ChangePage> {
  const from = sinceOf(view, request);
  const only = (change: Change, at: number): ChangePage => ({
    changes: at >= (from ?? at) ? [change] : [],
    cursor: undefined,
    more: false,
  });
  // A history holds documents as Bundles, under either name.
  if (address.type === 'Document') address = { ...address, type: 'Bundle' };
  const document = await documentAt(view, address);
  if (document && !(document instanceof IndexRecord))
    return only(erasure(document, document.erased), document.erased);
  const item = await readItem(view, address);
  if (document) return only({ kind: 'arrival', item }, item.document.arrived);

  const { cursor: after, oldestFirst = false } = request;
  if (after !== undefined && !isId(after)) throw badCursor();
  const size = sizeOf(view, request);
  const held: Version[][] = [];
  const walk = { newestFirst: !oldestFirst, after, from, first: size + 1 };
  for await (const versions of versionsOf(view, new Lifecycles(view), address, walk)) {
    if (held.push(oldestFirst ? versions.reverse() : versions) > size) break;
  }
  const page = held.slice(
    0,
    Math.min(size, countThatFits(held.map(([version]) => recordOf(version!.resource)))),
  );
  return {
    changes: page
      .flat()
      .map(({ resource, lifecycle }) => ({ kind: 'arrival', item: entryItem(resource, lifecycle) })),
    cursor: page.at(-1)?.[0]!.resource.record.receipt.id ?? after,
    more: page.length < held.length,
  };
}

async function withoutFiles(view: StoreView, events: readonly FeedEvent[]): Promise<FeedEvent[]> {
  const found = await view.lookUp(events.map(({ id }) => id));
  return events.filter((_, at) => {
    const each = found[at];
    return !(each instanceof IndexRecord ? each.isFile : each?.file);
  });
}

export async function feed(
  view: StoreView,
  release: ReleaseName | undefined,
  request: HistoryRequest,
): Promise<ChangePage> {
  const size = sizeOf(view, request);
  const range = { newestFirst: !request.oldestFirst, since: sinceOf(view, request) };
  const events: FeedEvent[] = [];
  let { cursor } = request;
  let more = true;
  for (let batch = 0; more && events.length <= size && batch < MOST_BATCHES; batch++) {
    const limit = batch === 0 ? size + 1 : FEED_BATCH;
    const found = await view.deps.store.feed({ ...range, after: cursor, limit });
    const visible = found.filter((event) => view.sees(event) && (release ?? event.release) === event.release);
    // No more index records are read than the page needs.
    while (visible.length > 0 && events.length <= size)
      events.push(...(await withoutFiles(view, visible.splice(0, Math.max(size + 1 - events.length, 16)))));
    cursor = found.at(-1)?.cursor ?? cursor;
    more = found.length === limit;
  }

  const wanted = events.slice(0, size);
  const records = await view.records(wanted.flatMap(({ kind, id }) => (kind === 'arrival' ? [id] : [])));
  const firstLeftOut = records[countThatFits(records)]?.receipt.id;
  const page = firstLeftOut
    ? wanted.slice(
        0,
        wanted.findIndex(({ id }) => id === firstLeftOut),
      )
    : wanted;
  const lifecycles = await new Lifecycles(view).of(records);
  const items = new Map(
    records.map((record, at) => [record.receipt.id, documentItem(record, lifecycles[at]!)]),
  );
  // The arrival of what has since been erased is left out; its erasure is in the feed.
  const changes = page.flatMap((event): Change[] => {
    if (event.kind === 'erasure') return [erasure(event, event.at)];
    const item = items.get(event.id);
    return item ? [{ kind: 'arrival', item }] : [];
  });
  return page.length < events.length
    ? { changes, cursor: page.at(-1)!.cursor, more: true }
    : { changes, cursor, more };
}
