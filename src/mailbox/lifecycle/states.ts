/*
 * A document's state is never stored. It follows from the other documents of the groups that it is in, so it
 * depends only on which documents there are, and not on which server took them.
 */
import { groupsOf } from '../../search/card/lineage.js';
import { isLater, latestOf } from '../../search/card/order.js';
import { likeness, overlap, planOfPeople } from '../../search/card/party.js';
import { allOf, EVERYTHING } from '../../search/plan.js';
import type { Lifecycle } from '../items.js';
import type { FiledCard, View } from '../view.js';
import { accepted, type Accepts, Groups } from './groups.js';
import {
  areOfDifferentPeople,
  isNotice,
  isSame,
  namesOf,
  ownNamesOf,
  Relations,
  relationsOf,
} from './relations.js';
import { Withdrawals } from './withdrawals.js';

/** The members of the small groups that some documents look at. */
type Members = ReadonlyMap<string, FiledCard[]>;

const MOST_HOPS = 100;

const isAddendum = (card: FiledCard) => relationsOf(card, 'appends').length > 0;

/** Works out states for one request, as of its view. */
export class Lifecycles {
  readonly groups: Groups;
  readonly relations: Relations;
  readonly withdrawals: Withdrawals;
  readonly #known = new WeakMap<FiledCard, Lifecycle>();
  readonly #members = new WeakMap<FiledCard, Members>();

  constructor(view: View) {
    this.groups = new Groups(view);
    this.relations = new Relations(view, this.groups);
    this.withdrawals = new Withdrawals(view);
  }

  async of(cards: readonly FiledCard[]): Promise<Lifecycle[]> {
    const unknown = [...new Set(cards)].filter((card) => !this.#known.has(card));
    const [withdrawn] = await Promise.all([this.withdrawals.of(unknown), this.#readGroups(unknown)]);
    for (const [at, card] of unknown.entries())
      this.#known.set(card, {
        ...(await this.#decide(card)),
        ...(withdrawn[at] && { withdrawn: withdrawn[at] }),
      });
    return cards.map((card) => this.#known.get(card)!);
  }

  /** The other documents of a document's series, whoever they are about; of a long one, the last few to arrive. */
  async seriesOf(card: FiledCard): Promise<FiledCard[]> {
    const { rivals, subjects } = card.head.lineage;
    const members = await this.#membersFor(card);
    const found: FiledCard[] = [];
    for (const key of rivals) {
      const ofPerson = allOf([{ key }, planOfPeople(subjects)]);
      found.push(
        ...(members.get(key) ?? [
          ...(await this.groups.sample([key])),
          ...(await this.groups.contenders(key, ofPerson, (other) => !isSame(card, other))),
        ]),
      );
    }
    return [...new Map(found.map((each) => [each.receipt.id, each])).values()].filter(
      (each) => !isSame(card, each),
    );
  }

  /** Whether no other document is of its series. */
  async isAlone(card: FiledCard): Promise<boolean> {
    const members = await this.#membersFor(card);
    return card.head.lineage.rivals.every((key) => members.get(key)?.every((other) => isSame(card, other)));
  }

  /** The documents that append to this one. */
  addendaTo(card: FiledCard): Promise<FiledCard[]> {
    return this.#contenders(card, namesOf(card), (other) => this.relations.relates(other, 'appends', card));
  }

  /** Whether a document of a series, if it is the later, supersedes or retracts another. */
  async competes(other: FiledCard, card: FiledCard): Promise<boolean> {
    if (areOfDifferentPeople(card, other)) return false;
    if (other.head.lineage.notice) {
      // It stands in for a notice whose own subject has been erased, so it must not reach further than that did.
      const isAlike = likeness(card.head.lineage.subjects, other.head.lineage.subjects) > 0;
      return isAlike && (isAddendum(card) || !isAddendum(other));
    }
    if (!isAddendum(other)) return true;
    if (isNotice(other)) {
      // It withdraws the addenda, if there are any, and not what they were added to.
      const isMeant = (each: FiledCard) =>
        isAddendum(each) && !isNotice(each) && !areOfDifferentPeople(each, other);
      return isAddendum(card) || !(await this.seriesOf(other)).some(isMeant);
    }
    // Addenda that have a series to themselves are revisions of one another.
    if (!isAddendum(card)) return false;
    const appended = relationsOf(other, 'appends').map((relation) =>
      this.relations.targetsOf(other, relation),
    );
    const targets = (await Promise.all(appended)).flat();
    const { series } = other.head.lineage;
    return targets.length > 0 && !targets.some(({ head }) => overlap(head.lineage.series, series));
  }

  async #decide(card: FiledCard): Promise<Lifecycle> {
    const latest = await this.#latestOfSeries(card);
    const other = isSame(latest, card) ? undefined : latest;
    if (isNotice(latest)) {
      const notice = other?.head.lineage.notice ? undefined : other;
      return { state: 'retracted', ...(notice && { replacedBy: notice.receipt.id }) };
    }
    const successor = other ?? (await this.#replacerOf(card));
    return successor ? { state: 'superseded', replacedBy: successor.receipt.id } : { state: 'current' };
  }

  /** What documents say of each other counts for more than their dates, or neither of two would be current. */
  async #latestOfSeries(card: FiledCard): Promise<FiledCard> {
    const passedOver = new Set([card.receipt.id]);
    const accepts = (other: FiledCard) => !passedOver.has(other.receipt.id) && this.competes(other, card);
    for (;;) {
      const latest = latestOf([card, ...(await this.#contenders(card, card.head.lineage.rivals, accepts))])!;
      if (latest === card || !card.order.replaces || !(await this.#leadsTo(latest, card))) return latest;
      passedOver.add(latest.receipt.id);
    }
  }

  /** The latest document that replaces this one. Of two that replace each other, the later stands. */
  async #replacerOf(card: FiledCard): Promise<FiledCard | undefined> {
    const { relations } = this;
    const accepts = async (other: FiledCard) =>
      (await relations.relates(other, 'replaces', card)) &&
      !(isLater(card.order, other.order) && (await relations.relates(card, 'replaces', other)));
    return latestOf(await this.#contenders(card, namesOf(card), accepts));
  }

  /** Whether a document is replaced by another, directly or through a line of replacements. */
  async #leadsTo(from: FiledCard, to: FiledCard): Promise<boolean> {
    let card: FiledCard | undefined = from;
    for (let hops = 0; card && hops < MOST_HOPS; hops++) {
      const next: FiledCard | undefined = await this.#replacerOf(card);
      if (next && isSame(next, to)) return true;
      card = next;
    }
    return false;
  }

  async #contenders(card: FiledCard, groups: readonly string[], accepts: Accepts): Promise<FiledCard[]> {
    const members = await this.#membersFor(card);
    const found = new Map<string, FiledCard>();
    for (const key of groups) {
      const few = members.get(key);
      if (few?.length === 0) continue;
      const people =
        few || ownNamesOf(card).includes(key) ? EVERYTHING : planOfPeople(card.head.lineage.subjects);
      const cards = await (few
        ? accepted(few, accepts)
        : this.groups.contenders(key, allOf([{ key }, people]), accepts));
      for (const each of cards) found.set(each.receipt.id, each);
    }
    return [...found.values()];
  }

  async #membersFor(card: FiledCard): Promise<Members> {
    if (!this.#members.has(card)) await this.#readGroups([card]);
    return this.#members.get(card)!;
  }

  async #readGroups(cards: readonly FiledCard[]): Promise<void> {
    const keys = cards.flatMap((card) => [...card.head.lineage.rivals, ...namesOf(card)]);
    const members = await this.groups.small(keys, ({ head }) => groupsOf(head.lineage));
    for (const card of cards) this.#members.set(card, members);
  }
}
