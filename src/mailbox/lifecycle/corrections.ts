/*
 * A sender that was told of a refusal sends a corrected copy, often under the same identifier. An administrator may
 * admit the refused one before or after that. Either way, the corrected copy must end up as the current one.
 */
import type { TokenValue } from '../../search/index-record/format.js';
import { valuesIn } from '../../search/index-record/index-record.js';
import { isLater } from '../../search/index-record/order.js';
import { overlap } from '../../search/index-record/party.js';
import { intersectionOf } from '../../search/plan.js';
import { having, terms } from '../../search/terms.js';
import type { StoredRecord, StoreView } from '../store-view.js';
import { areOfDifferentPeople, isAddendum } from './relations.js';
import { Lifecycles } from './states.js';

const shareSeries = (a: StoredRecord, b: StoredRecord) =>
  overlap(a.head.lineage.series, b.head.lineage.rivals);
const shareIdentifier = (a: StoredRecord, b: StoredRecord) => a.receipt.identity === b.receipt.identity;
const namesItsSeries = (record: StoredRecord) => valuesIn(record.at(0).values, 'identifier').length > 0;

/** Whether one document is the later by what it says, and not merely by arriving later. */
const isDatedLater = (a: StoredRecord, b: StoredRecord) => isLater({ ...a.order, id: '' }, b.order);

/** The title, the date, and the type and codes of each resource. */
function outlineOf(record: StoredRecord): string {
  const resources = record.rowsOf(undefined).map((row) => {
    const { type, values } = record.at(row);
    return [type, ...valuesIn(values, 'code').map((token) => (token as TokenValue)[0])].join();
  });
  return JSON.stringify([record.head.summary.title, record.head.summary.date, resources.sort()]);
}

/** A sender may use one identifier, title and date for many reports, so none of those is enough by itself. */
function areCopies(a: StoredRecord, b: StoredRecord): boolean {
  if (areOfDifferentPeople(a, b) || isAddendum(a) !== isAddendum(b)) return false;
  if (shareSeries(a, b)) return true;
  // A file has no outline to compare.
  if (a.isFile || b.isFile) return shareIdentifier(a, b) && a.head.summary.title === b.head.summary.title;
  if (namesItsSeries(a) && namesItsSeries(b)) return false;
  const { date } = a.head.summary;
  return date !== undefined && (shareIdentifier(a, b) || date.includes('T')) && outlineOf(a) === outlineOf(b);
}

async function* copiesOf(view: StoreView, record: StoredRecord, term: string): AsyncGenerator<StoredRecord> {
  const people = await view.planOfPeople(record.receipt.sender, record.head.lineage.subjects);
  for await (const records of view.walk(intersectionOf([having(term), people]), { newestFirst: true }))
    yield* records.filter((other) => areCopies(record, other));
}

/** The current, admitted document of which this new one is a corrected copy, where their series does not say so by itself. */
export async function admittedCopyOf(
  view: StoreView,
  record: StoredRecord,
): Promise<StoredRecord | undefined> {
  const term = terms.admitted(record.receipt.sender);
  // Most senders have none, and this finds that out with one look.
  if ((await view.deps.store.scan(having(term), { newestFirst: true, limit: 1 })).length === 0)
    return undefined;
  for await (const other of copiesOf(view, record, term)) {
    if (isDatedLater(other, record) || (shareSeries(record, other) && !shareIdentifier(record, other)))
      continue;
    const [lifecycle] = await new Lifecycles(view).of([other]);
    if (lifecycle!.state === 'current') return other;
  }
  return undefined;
}

/** A copy that was sent after this document was refused, unless their dates in one series settle which of them stands. */
export async function copySentSince(
  view: StoreView,
  record: StoredRecord,
  refusedAt: number,
): Promise<StoredRecord | undefined> {
  for await (const other of copiesOf(view, record, terms.sender(record.receipt.sender))) {
    const isSettled =
      shareSeries(record, other) && (isDatedLater(record, other) || isDatedLater(other, record));
    if ((other.head.admission?.refusedAt ?? other.receipt.arrived) >= refusedAt && !isSettled) return other;
  }
  return undefined;
}
