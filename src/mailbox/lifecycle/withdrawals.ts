/* An entry that is entered in error withdraws its earlier copies, and a report its results too, in any series. */
import { getOrInsert } from '../../fhir/maps.js';
import type { IndexedResource } from '../../search/index-record/index-record.js';
import { peopleOf } from '../../search/index-record/lineage.js';
import {
  compareMoments,
  type DocumentOrder,
  isLater,
  momentOf,
  orderOf,
  STATUS_RANK,
  trustedDate,
} from '../../search/index-record/order.js';
import {
  identifiersConflict,
  overlap,
  type Owner,
  ownersDiffer,
  shareIdentifier,
} from '../../search/index-record/party.js';
import { REPORT } from '../../search/index-record/results.js';
import { planOfLocalId } from '../../search/local-id.js';
import { intersectionOf, unionOf } from '../../search/plan.js';
import { having, terms } from '../../search/terms.js';
import { recordOf } from '../items.js';
import type { StoredRecord, StoreView } from '../store-view.js';
import type { Lifecycle } from '../types.js';
import { isRetraction, isSame } from './relations.js';

/** Whether two entries are copies of one report or result. */
function areCopies(a: IndexedResource, b: IndexedResource): boolean {
  if (a.type !== b.type || ownersDiffer(a.owner, b.owner)) return false;
  const [ours, theirs] = [a.meta.identifiers ?? [], b.meta.identifiers ?? []];
  const conflict = identifiersConflict(ours, theirs);
  if (!shareIdentifier(ours, theirs)) return a.id === b.id && !conflict;
  // The reports of one order, or the results of one report, may all carry its number.
  const sameKind = overlap(a.meta.codes ?? [], b.meta.codes ?? []);
  return sameKind || (!conflict && (a.type === REPORT || a.id === b.id));
}

/** Two copies of an entry have one of these values in common. */
const matchKeysOf = ({ id, meta: marks }: IndexedResource) => [
  id,
  ...(marks.identifiers ?? []).map(([, value]) => value),
];

const resultsOf = ({ record, meta: marks }: IndexedResource) =>
  (marks.results ?? []).map((row) => record.at(row));

const entriesOf = (record: StoredRecord, type: string) =>
  record
    .rowsOf(type)
    .map((row) => record.at(row))
    .filter(({ id }) => id);

const peopleIn = ({ head }: StoredRecord) => peopleOf(head.lineage);

/** An entry that is withdrawn, and when that was said. */
interface Cause {
  entry: IndexedResource;
  order: DocumentOrder;
  /** The series of the document that said it. */
  series: readonly string[];
  /** When the entry that is entered in error was issued. */
  issued: string | undefined;
  /** Its copies in documents from before that. */
  earlier: readonly IndexedResource[];
  /** It is withdrawn only as a result of its report. */
  isResult: boolean;
}

const isBefore = (record: StoredRecord, order: DocumentOrder) =>
  isLater({ ...order, standing: STATUS_RANK.withdrawn + 1 }, record.order);

/** Whether a copy predates the withdrawal. A later document may only quote it, so it must show that it is new. */
function predates(copy: IndexedResource, { order, series, issued, earlier }: Cause): boolean {
  const { meta: marks, record } = copy;
  const isAfter = (text = '', than: DocumentOrder) => {
    const time = momentOf(text);
    return (compareMoments(time, trustedDate(than)) || compareMoments(time, than.timestamp)) > 0;
  };
  if (isBefore(recordOf(copy), order)) return true;
  if (isAfter(issued, record.order) && compareMoments(momentOf(marks.issued ?? ''), momentOf(issued!)) < 0)
    return true;
  if (overlap(record.head.lineage.rivals, series)) return false;
  const wasRevised = earlier.some((each) => each.meta.revised && each.meta.issued === marks.issued);
  if (marks.revised && !wasRevised) return false;
  return !isAfter(marks.issued, order) && !isAfter(marks.effective, order);
}

/** The results that a document withdraws in itself. A report that stands may take over those of one that does not. */
function ownResultsOf(record: StoredRecord): IndexedResource[] {
  const reports = entriesOf(record, REPORT);
  const kept = new Set(reports.flatMap((report) => (report.meta.inError ? [] : resultsOf(report))));
  return reports
    .flatMap((report) => (report.meta.inError ? resultsOf(report) : []))
    .filter((each) => !kept.has(each));
}

/** All that one document withdraws in others. */
class Withdrawal {
  private readonly types = new Set<string>();
  private readonly causes = new Map<string, Cause[]>();

  add(cause: Cause): void {
    this.types.add(cause.entry.type);
    for (const handle of matchKeysOf(cause.entry)) getOrInsert(this.causes, handle, () => []).push(cause);
  }

  entriesIn(record: StoredRecord): IndexedResource[] {
    function withdraws(cause: Cause, entry: IndexedResource): boolean {
      // A result that has been corrected since is no longer that of the withdrawn report.
      const isCorrection =
        cause.isResult &&
        entry.meta.revised &&
        !cause.entry.meta.revised &&
        isLater(record.order, cause.entry.record.order);
      return !isCorrection && areCopies(cause.entry, entry) && predates(entry, cause);
    }
    const copies = [...this.types]
      .flatMap((type) => entriesOf(record, type))
      .filter((entry) =>
        matchKeysOf(entry).some((handle) =>
          this.causes.get(handle)?.some((cause) => withdraws(cause, entry)),
        ),
      );
    return [...copies, ...copies.flatMap(resultsOf)];
  }
}

const withdrawsAny = ({ head: { lineage } }: StoredRecord) =>
  lineage.inError.length > 0 || lineage.withdrawn !== undefined;

/** Works out withdrawn entries for one request. */
export class Withdrawals {
  private readonly known = new Map<string, Promise<Withdrawal>>();

  constructor(private readonly view: StoreView) {}

  /** For each document, its withdrawn entries; undefined if it has none. */
  async of(records: readonly StoredRecord[]): Promise<Lifecycle['withdrawn'][]> {
    const found = records.map(() => new Map<number, string>());
    for (const sender of new Set(records.map(({ receipt }) => receipt.sender))) {
      const own = records.filter(({ receipt }) => receipt.sender === sender);
      for (const by of await this.withdrawersFor(sender, own)) {
        // A reader is not sent to a document that only carries the annotation of an erased withdrawal.
        const id = by.head.lineage.inError.length > 0 ? by.receipt.id : '';
        for (const [at, record] of records.entries()) {
          if (record.receipt.sender !== sender || !mayShareAPerson(record, by)) continue;
          for (const row of await this.rowsIn(record, by)) if (!found[at]!.get(row)) found[at]!.set(row, id);
        }
      }
    }
    return found.map((rows) => (rows.size > 0 ? Object.fromEntries(rows) : undefined));
  }

  /** The rows of a document that another, or the same, withdraws. An entry whose own status says so is left as it is. */
  async rowsIn(record: StoredRecord, by: StoredRecord): Promise<number[]> {
    const rowsOf = (entries: IndexedResource[]) =>
      entries.flatMap(({ row, meta: marks }) => (marks.inError ? [] : row));
    if (isSame(record, by))
      return [
        ...rowsOf(ownResultsOf(record)),
        ...(record.head.lineage.withdrawn?.flatMap(({ rows }) => rows) ?? []),
      ];
    const { id } = by.receipt;
    if (!this.known.has(id)) this.known.set(id, this.withdrawalBy(by));
    return rowsOf((await this.known.get(id)!).entriesIn(record));
  }

  /** Whether an entry that is entered in error withdraws a copy, or repeats a withdrawal. */
  async reachesAny(entry: IndexedResource): Promise<boolean> {
    for (const copy of await this.copiesOf(entry))
      if (copy.meta.inError || (await this.rowsIn(recordOf(copy), recordOf(entry))).includes(copy.row))
        return true;
    return false;
  }

  private async withdrawersFor(
    sender: string,
    records: readonly StoredRecord[],
  ): Promise<Iterable<StoredRecord>> {
    // A document that is being received is not found in the store.
    const found = new Map(records.filter(withdrawsAny).map((record) => [record.receipt.id, record]));
    const inError = having(terms.inError(sender));
    if ((await this.view.newest(inError, 1)).length === 0) return found.values();
    const plan = intersectionOf([inError, await this.view.planOfPeople(sender, peopleInAll(records))]);
    for await (const batch of this.view.walk(plan, { newestFirst: false }, false))
      for (const record of batch) found.set(record.receipt.id, record);
    return found.values();
  }

  /** The copies of an entry in other documents. */
  private async copiesOf(entry: IndexedResource): Promise<IndexedResource[]> {
    const by = recordOf(entry);
    const named = (entry.meta.identifiers ?? []).map(([, value]) => having(terms.code(value)));
    const people = await this.view.planOfPeople(by.receipt.sender, entry.owner);
    const plan = intersectionOf([
      having(terms.sender(by.receipt.sender)),
      unionOf([planOfLocalId(entry.id), intersectionOf([unionOf(named), people])]),
    ]);
    const copies: IndexedResource[] = [];
    for await (const records of this.view.walk(plan, { newestFirst: false })) {
      for (const record of records.filter((each) => !isSame(each, by)))
        copies.push(...entriesOf(record, entry.type).filter((copy) => areCopies(entry, copy)));
    }
    return copies;
  }

  private async withdrawalBy(by: StoredRecord): Promise<Withdrawal> {
    const withdrawal = new Withdrawal();
    const { inError, series, withdrawn = [] } = by.head.lineage;
    const ownResults = new Set(ownResultsOf(by));
    for (const entry of inError.map((row) => by.at(row))) {
      const { issued } = entry.meta;
      const copies = await this.copiesOf(entry);
      const earlier = copies.filter((copy) => isBefore(recordOf(copy), by.order));
      // A summary that quotes an old withdrawal does not withdraw what has been issued since.
      const isQuoted = ({ meta: marks, record }: IndexedResource) =>
        marks.inError && marks.issued === issued && !overlap(record.head.lineage.series, series);
      if (issued && !isRetraction(by) && earlier.some(isQuoted)) continue;

      const cause = { entry, order: by.order, series, issued, earlier, isResult: false };
      withdrawal.add(cause);
      // The withdrawal need not list the results, and other reports may quote them.
      const results = copies.filter((copy) => predates(copy, cause)).flatMap(resultsOf);
      for (const result of [...results, ...resultsOf(entry).filter((each) => ownResults.has(each))])
        withdrawal.add({ ...cause, entry: result, earlier: [result, ...earlier], isResult: true });
    }
    for (const { rows, written, arrived } of withdrawn) {
      const order = orderOf(written, { id: '', arrived });
      for (const entry of rows.map((row) => by.at(row)))
        withdrawal.add({
          entry,
          order,
          series: [],
          issued: undefined,
          earlier: [entry],
          isResult: entry.type !== REPORT,
        });
    }
    return withdrawal;
  }
}

/** The people that these documents are about. Empty if those of any one are unknown, since they may be anyone. */
function peopleInAll(records: readonly StoredRecord[]): Owner {
  const people = records.map(peopleIn);
  return people.some(({ length }) => length === 0) ? [] : people.flat();
}

function mayShareAPerson(a: StoredRecord, b: StoredRecord): boolean {
  const [ours, theirs] = [peopleIn(a), peopleIn(b)];
  return (
    ours.length === 0 ||
    ours.some((one) => theirs.length === 0 || theirs.some((other) => !ownersDiffer([one], [other])))
  );
}
