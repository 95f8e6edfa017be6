/* An entry that is entered in error withdraws its earlier copies, and a report its results too, in any series. */
import type { Subject } from '../../search/card/card.js';
import { peopleOf } from '../../search/card/lineage.js';
import { compareMoments, isLater, momentOf, STANDING, trustedDate } from '../../search/card/order.js';
import {
  identifiersConflict,
  overlap,
  ownersDiffer,
  type Owner,
  shareIdentifier,
} from '../../search/card/party.js';
import { REPORT } from '../../search/card/results.js';
import { planOfLocalId } from '../../search/local-id.js';
import { allOf, anyOf } from '../../search/plan.js';
import { having, terms } from '../../search/terms.js';
import type { Lifecycle } from '../items.js';
import { cardOf } from '../present.js';
import type { FiledCard, View } from '../view.js';
import { isSame } from './relations.js';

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

/** Whether a copy is one from before the withdrawal. A later document may quote a report that is older than itself. */
function predates(copy: Subject, withdrawer: FiledCard, issued = copy.marks.issued): boolean {
  const { order, head } = cardOf(copy);
  if (isLater({ ...withdrawer.order, standing: STANDING.withdrawn + 1 }, order)) return true;
  if (copy.marks.revised || overlap(head.lineage.rivals, withdrawer.head.lineage.series)) return false;
  const when = trustedDate(withdrawer.order) ?? withdrawer.order.timestamp;
  return compareMoments(momentOf(issued ?? ''), when) < 0;
}

/** All that one document withdraws. */
class Withdrawal {
  readonly #by: FiledCard;
  readonly #types = new Set<string>();
  readonly #entries = new Map<string, Subject[]>();

  constructor(by: FiledCard) {
    this.#by = by;
  }

  add(entry: Subject): void {
    this.#types.add(entry.type);
    for (const handle of handlesOf(entry))
      if (!this.#entries.get(handle)?.push(entry)) this.#entries.set(handle, [entry]);
  }

  #covers(entry: Subject): boolean {
    return handlesOf(entry).some((handle) =>
      this.#entries.get(handle)?.some((each) => areCopies(each, entry)),
    );
  }

  /** The rows that it withdraws in a document. An entry whose own status says so is left as it is. */
  rowsIn(card: FiledCard): number[] {
    const reports = entriesOf(card, REPORT);
    let found: Subject[];
    if (isSame(card, this.#by)) {
      // A report that stands may take over results of one that does not.
      const kept = new Set(reports.flatMap((report) => (report.marks.inError ? [] : resultsOf(report))));
      found = reports
        .flatMap((report) => (report.marks.inError ? resultsOf(report) : []))
        .filter((each) => !kept.has(each));
    } else {
      // A result that does not say when it was issued is as old, and as revised, as its report.
      const reportOf = new Map(
        reports.flatMap((report) => resultsOf(report).map((result) => [result, report] as const)),
      );
      const isOld = (entry: Subject) => {
        const dated = entry.marks.issued || entry.marks.revised ? entry : (reportOf.get(entry) ?? entry);
        return predates(dated, this.#by);
      };
      const copies = [...this.#types]
        .flatMap((type) => entriesOf(card, type))
        .filter((entry) => this.#covers(entry) && isOld(entry));
      found = [...copies, ...copies.flatMap(resultsOf)];
    }
    return found.flatMap(({ row, marks }) => (marks.inError ? [] : row));
  }
}

/** For one request. */
export class Withdrawals {
  readonly #view: View;
  readonly #known = new Map<string, Promise<Withdrawal>>();

  constructor(view: View) {
    this.#view = view;
  }

  /** For each document, its withdrawn entries; undefined if it has none. */
  async of(cards: readonly FiledCard[]): Promise<Lifecycle['withdrawn'][]> {
    const found = cards.map(({ head }) => new Map(head.lineage.withdrawn?.map((row) => [row, ''])));
    for (const sender of new Set(cards.map(({ receipt }) => receipt.sender))) {
      const own = cards.filter(({ receipt }) => receipt.sender === sender);
      // A document that is being received is not found in the store.
      const withdrawers = new Map(
        own.filter(({ head }) => head.lineage.inError.length > 0).map((card) => [card.receipt.id, card]),
      );
      const inError = having(terms.inError(sender));
      if ((await this.#view.newest(inError, 1)).length > 0) {
        for await (const batch of this.#view.walk(
          allOf([inError, await this.#view.planOfPeople(sender, peopleInAll(own))]),
          { newestFirst: false },
          false,
        ))
          for (const card of batch) withdrawers.set(card.receipt.id, card);
      }
      for (const by of withdrawers.values()) {
        for (const [at, card] of cards.entries()) {
          if (card.receipt.sender !== sender || !mayShareAPerson(card, by)) continue;
          for (const row of await this.rowsIn(card, by))
            if (!found[at]!.get(row)) found[at]!.set(row, by.receipt.id);
        }
      }
    }
    return found.map((rows) => (rows.size > 0 ? Object.fromEntries(rows) : undefined));
  }

  /** The rows of a document that another, or the same, withdraws. */
  async rowsIn(card: FiledCard, by: FiledCard): Promise<number[]> {
    const { id } = by.receipt;
    if (!this.#known.has(id)) this.#known.set(id, this.#withdrawalBy(by));
    return (await this.#known.get(id)!).rowsIn(card);
  }

  /** The copies in other documents of an entry that is entered in error. */
  async *copiesOf(entry: Subject): AsyncGenerator<Subject> {
    const by = cardOf(entry);
    const named = (entry.marks.identifiers ?? []).map(([, value]) => having(terms.code(value)));
    const plan = allOf([
      having(terms.sender(by.receipt.sender)),
      anyOf([
        planOfLocalId(entry.id),
        allOf([anyOf(named), await this.#view.planOfPeople(by.receipt.sender, entry.owner)]),
      ]),
    ]);
    for await (const cards of this.#view.walk(plan, { newestFirst: false })) {
      for (const card of cards.filter((each) => !isSame(each, by)))
        yield* entriesOf(card, entry.type).filter((copy) => areCopies(entry, copy));
    }
  }

  async #withdrawalBy(by: FiledCard): Promise<Withdrawal> {
    const withdrawal = new Withdrawal(by);
    for (const entry of [...by.head.lineage.inError, ...withdrawal.rowsIn(by)].map((row) => by.at(row))) {
      withdrawal.add(entry);
      if (entry.type !== REPORT) continue;
      // The withdrawal need not list the results, and other reports may quote them.
      for await (const copy of this.copiesOf(entry))
        if (predates(copy, by)) for (const result of resultsOf(copy)) withdrawal.add(result);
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
