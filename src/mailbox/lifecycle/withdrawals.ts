/* An entry that is entered in error withdraws its earlier copies, and a report its results too, in any series. */
import type { Subject } from '../../search/index-record/index-record.js';
import { peopleOf } from '../../search/index-record/lineage.js';
import {
  compareMoments,
  isLater,
  momentOf,
  type Order,
  orderOf,
  STANDING,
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
import { allOf, anyOf } from '../../search/plan.js';
import { having, terms } from '../../search/terms.js';
import type { Lifecycle } from '../items.js';
import { cardOf } from '../present.js';
import type { FiledCard, View } from '../view.js';
import { isNotice, isSame } from './relations.js';

/** Whether two entries are copies of one report or result. */
function areCopies(a: Subject, b: Subject): boolean {
  if (a.type !== b.type || ownersDiffer(a.owner, b.owner)) return false;
  const [ours, theirs] = [a.marks.identifiers ?? [], b.marks.identifiers ?? []];
  const conflict = identifiersConflict(ours, theirs);
  if (!shareIdentifier(ours, theirs)) return a.id === b.id && !conflict;
  // The reports of one order, or the results of one report, may all carry its number.
  const sameKind = overlap(a.marks.codes ?? [], b.marks.codes ?? []);
  return sameKind || (!conflict && (a.type === REPORT || a.id === b.id));
}

/** Copies have one of these in common. */
const handlesOf = ({ id, marks }: Subject) => [id, ...(marks.identifiers ?? []).map(([, value]) => value)];

const resultsOf = ({ card, marks }: Subject) => (marks.results ?? []).map((row) => card.at(row));

const entriesOf = (card: FiledCard, type: string) =>
  card
    .rowsOf(type)
    .map((row) => card.at(row))
    .filter(({ id }) => id);

const peopleIn = ({ head }: FiledCard) => peopleOf(head.lineage);

/** An entry that is withdrawn, and when that was said. */
interface Cause {
  entry: Subject;
  order: Order;
  /** The series of the document that said it. */
  series: readonly string[];
  /** When the entry that is entered in error was issued. */
  issued: string | undefined;
  /** Its copies in documents from before that. */
  earlier: readonly Subject[];
  /** It is withdrawn only as a result of its report. */
  isResult: boolean;
}

const isBefore = (card: FiledCard, order: Order) =>
  isLater({ ...order, standing: STANDING.withdrawn + 1 }, card.order);

/** Whether a copy is one from before the withdrawal. A later document may quote it, so that has to show that it is new. */
function predates(copy: Subject, { order, series, issued, earlier }: Cause): boolean {
  const { marks, card } = copy;
  const isAfter = (text = '', than: Order) => {
    const time = momentOf(text);
    return (compareMoments(time, trustedDate(than)) || compareMoments(time, than.timestamp)) > 0;
  };
  if (isBefore(cardOf(copy), order)) return true;
  if (isAfter(issued, card.order) && compareMoments(momentOf(marks.issued ?? ''), momentOf(issued!)) < 0)
    return true;
  if (overlap(card.head.lineage.rivals, series)) return false;
  const wasRevised = earlier.some((each) => each.marks.revised && each.marks.issued === marks.issued);
  if (marks.revised && !wasRevised) return false;
  return !isAfter(marks.issued, order) && !isAfter(marks.effective, order);
}

/** The results that a document withdraws in itself. A report that stands may take over those of one that does not. */
function ownResultsOf(card: FiledCard): Subject[] {
  const reports = entriesOf(card, REPORT);
  const kept = new Set(reports.flatMap((report) => (report.marks.inError ? [] : resultsOf(report))));
  return reports
    .flatMap((report) => (report.marks.inError ? resultsOf(report) : []))
    .filter((each) => !kept.has(each));
}

/** All that one document withdraws in others. */
class Withdrawal {
  private readonly types = new Set<string>();
  private readonly causes = new Map<string, Cause[]>();

  add(cause: Cause): void {
    this.types.add(cause.entry.type);
    for (const handle of handlesOf(cause.entry))
      if (!this.causes.get(handle)?.push(cause)) this.causes.set(handle, [cause]);
  }

  entriesIn(card: FiledCard): Subject[] {
    function withdraws(cause: Cause, entry: Subject): boolean {
      // A result that has been corrected since is no longer that of the withdrawn report.
      const isCorrection =
        cause.isResult &&
        entry.marks.revised &&
        !cause.entry.marks.revised &&
        isLater(card.order, cause.entry.card.order);
      return !isCorrection && areCopies(cause.entry, entry) && predates(entry, cause);
    }
    const copies = [...this.types]
      .flatMap((type) => entriesOf(card, type))
      .filter((entry) =>
        handlesOf(entry).some((handle) => this.causes.get(handle)?.some((cause) => withdraws(cause, entry))),
      );
    return [...copies, ...copies.flatMap(resultsOf)];
  }
}

const withdrawsAny = ({ head: { lineage } }: FiledCard) =>
  lineage.inError.length > 0 || lineage.withdrawn !== undefined;

/** For one request. */
export class Withdrawals {
  private readonly view: View;
  private readonly known = new Map<string, Promise<Withdrawal>>();

  constructor(view: View) {
    this.view = view;
  }

  /** For each document, its withdrawn entries; undefined if it has none. */
  async of(cards: readonly FiledCard[]): Promise<Lifecycle['withdrawn'][]> {
    const found = cards.map(() => new Map<number, string>());
    for (const sender of new Set(cards.map(({ receipt }) => receipt.sender))) {
      const own = cards.filter(({ receipt }) => receipt.sender === sender);
      for (const by of await this.withdrawersFor(sender, own)) {
        // One that only keeps the note of an erased withdrawal is not what a reader should be sent to.
        const id = by.head.lineage.inError.length > 0 ? by.receipt.id : '';
        for (const [at, card] of cards.entries()) {
          if (card.receipt.sender !== sender || !mayShareAPerson(card, by)) continue;
          for (const row of await this.rowsIn(card, by)) if (!found[at]!.get(row)) found[at]!.set(row, id);
        }
      }
    }
    return found.map((rows) => (rows.size > 0 ? Object.fromEntries(rows) : undefined));
  }

  /** The rows of a document that another, or the same, withdraws. An entry whose own status says so is left as it is. */
  async rowsIn(card: FiledCard, by: FiledCard): Promise<number[]> {
    const rowsOf = (entries: Subject[]) => entries.flatMap(({ row, marks }) => (marks.inError ? [] : row));
    if (isSame(card, by))
      return [
        ...rowsOf(ownResultsOf(card)),
        ...(card.head.lineage.withdrawn?.flatMap(({ rows }) => rows) ?? []),
      ];
    const { id } = by.receipt;
    if (!this.known.has(id)) this.known.set(id, this.withdrawalBy(by));
    return rowsOf((await this.known.get(id)!).entriesIn(card));
  }

  /** Whether an entry that is entered in error withdraws a copy, or repeats a withdrawal. */
  async reachesAny(entry: Subject): Promise<boolean> {
    for (const copy of await this.copiesOf(entry))
      if (copy.marks.inError || (await this.rowsIn(cardOf(copy), cardOf(entry))).includes(copy.row))
        return true;
    return false;
  }

  private async withdrawersFor(sender: string, cards: readonly FiledCard[]): Promise<Iterable<FiledCard>> {
    // A document that is being received is not found in the store.
    const found = new Map(cards.filter(withdrawsAny).map((card) => [card.receipt.id, card]));
    const inError = having(terms.inError(sender));
    if ((await this.view.newest(inError, 1)).length === 0) return found.values();
    const plan = allOf([inError, await this.view.planOfPeople(sender, peopleInAll(cards))]);
    for await (const batch of this.view.walk(plan, { newestFirst: false }, false))
      for (const card of batch) found.set(card.receipt.id, card);
    return found.values();
  }

  /** In other documents. */
  private async copiesOf(entry: Subject): Promise<Subject[]> {
    const by = cardOf(entry);
    const named = (entry.marks.identifiers ?? []).map(([, value]) => having(terms.code(value)));
    const people = await this.view.planOfPeople(by.receipt.sender, entry.owner);
    const plan = allOf([
      having(terms.sender(by.receipt.sender)),
      anyOf([planOfLocalId(entry.id), allOf([anyOf(named), people])]),
    ]);
    const copies: Subject[] = [];
    for await (const cards of this.view.walk(plan, { newestFirst: false })) {
      for (const card of cards.filter((each) => !isSame(each, by)))
        copies.push(...entriesOf(card, entry.type).filter((copy) => areCopies(entry, copy)));
    }
    return copies;
  }

  private async withdrawalBy(by: FiledCard): Promise<Withdrawal> {
    const withdrawal = new Withdrawal();
    const { inError, series, withdrawn = [] } = by.head.lineage;
    const ownResults = new Set(ownResultsOf(by));
    for (const entry of inError.map((row) => by.at(row))) {
      const { issued } = entry.marks;
      const copies = await this.copiesOf(entry);
      const earlier = copies.filter((copy) => isBefore(cardOf(copy), by.order));
      // A summary that quotes an old withdrawal does not withdraw what has been issued since.
      const isQuoted = ({ marks, card }: Subject) =>
        marks.inError && marks.issued === issued && !overlap(card.head.lineage.series, series);
      if (issued && !isNotice(by) && earlier.some(isQuoted)) continue;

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

/** None if the people of any of them are unknown, since those may be anyone. */
function peopleInAll(cards: readonly FiledCard[]): Owner {
  const people = cards.map(peopleIn);
  return people.some(({ length }) => length === 0) ? [] : people.flat();
}

function mayShareAPerson(a: FiledCard, b: FiledCard): boolean {
  const [ours, theirs] = [peopleIn(a), peopleIn(b)];
  return (
    ours.length === 0 ||
    ours.some((one) => theirs.length === 0 || theirs.some((other) => !ownersDiffer([one], [other])))
  );
}
