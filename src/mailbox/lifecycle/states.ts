/*
 * A document's state is never stored. It follows from the other documents of the groups that it is in, so it
 * depends only on which documents there are, and not on which server took them.
 */
import { groupsOf } from '../../search/index-record/lineage.js';
import { isLater, latestOf } from '../../search/index-record/order.js';
import { likeness, overlap } from '../../search/index-record/party.js';
import { allOf, EVERYTHING, type Plan } from '../../search/plan.js';
import { having, terms } from '../../search/terms.js';
import type { Lifecycle } from '../items.js';
import type { FiledCard, View } from '../view.js';
import { accepted, type Accepts, Groups } from './groups.js';
import {
  areOfDifferentPeople,
  isAddendum,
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
/** Of a long series, this many of the last arrivals are looked through for other people's. */
const MANY = 100;

const groupsIn = ({ head }: FiledCard) => groupsOf(head.lineage);

/** Works out states for one request, as of its view. */
export class Lifecycles {
  readonly groups: Groups;
  readonly relations: Relations;
  readonly withdrawals: Withdrawals;
  private readonly view: View;
  private readonly known = new WeakMap<FiledCard, Lifecycle>();
  private readonly members = new WeakMap<FiledCard, Members>();

  constructor(view: View) {
    this.view = view;
    this.groups = new Groups(view);
    this.relations = new Relations(view, this.groups);
    this.withdrawals = new Withdrawals(view);
  }

  async of(cards: readonly FiledCard[]): Promise<Lifecycle[]> {
    const unknown = [...new Set(cards)].filter((card) => !this.known.has(card));
    const [withdrawn] = await Promise.all([this.withdrawals.of(unknown), this.readGroups(unknown)]);
    for (const [at, card] of unknown.entries())
      this.known.set(card, {
        ...(await this.decide(card)),
        ...(withdrawn[at] && { withdrawn: withdrawn[at] }),
      });
    return cards.map((card) => this.known.get(card)!);
  }

  /** The documents that share a series identifier with this one, and are about other people. Of very many, some. */
  async strangersTo(card: FiledCard): Promise<FiledCard[]> {
    const members = await this.membersFor(card);
    const found: FiledCard[] = [];
    for (const key of card.head.lineage.rivals) {
      const few = members.get(key);
      if (few) found.push(...few);
      else {
        const [all, own] = [
          await this.groups.ids({ key }, MANY),
          new Set(await this.groups.ids(await this.ofPerson(card, key), MANY)),
        ];
        found.push(...(await this.view.listed([all[0]!, ...all.filter((id) => !own.has(id)).slice(0, 3)])));
      }
    }
    const strangers = await accepted(
      [...new Set(found)],
      async (other) => areOfDifferentPeople(card, other) || this.mayMeanAnother(card, other),
    );
    if (strangers.length === 0 || !(card.order.replaces || (await this.replacesAny(card.receipt.sender))))
      return strangers;

    // Where a document of one replaces a document of the other, the report has been moved on purpose.
    const own = [card, ...(await this.inSeries(card, () => true))];
    const moved = await accepted(strangers, async (other) => {
      const isMove = async (each: FiledCard) =>
        (await this.relations.relates(each, 'replaces', other)) ||
        this.relations.relates(other, 'replaces', each);
      return (await accepted(own, isMove)).length > 0;
    });
    return strangers.filter((other) => moved.every((each) => areOfDifferentPeople(each, other)));
  }

  /** The same person's documents of a series that are accepted. Of very many, the latest. */
  async inSeries(card: FiledCard, accepts: Accepts, narrowing?: Plan): Promise<FiledCard[]> {
    const isOther = (other: FiledCard) => !isSame(card, other) && !areOfDifferentPeople(card, other);
    return this.contenders(
      card,
      card.head.lineage.rivals,
      await this.membersFor(card),
      (other) => isOther(other) && accepts(other),
      narrowing,
    );
  }

  /** Whether no other document is of its series. */
  async isAlone(card: FiledCard): Promise<boolean> {
    const members = await this.membersFor(card);
    return card.head.lineage.rivals.every((key) => members.get(key)?.every((other) => isSame(card, other)));
  }

  /** The documents that append to this one. Of very many, the latest. */
  async addendaTo(card: FiledCard): Promise<FiledCard[]> {
    const members = await this.groups.small([], namesOf(card), groupsIn);
    return this.contenders(card, namesOf(card), members, (other) =>
      this.relations.relates(other, 'appends', card),
    );
  }

  /** Whether a document of a series, if it is the later, supersedes or retracts another. */
  async competes(other: FiledCard, card: FiledCard): Promise<boolean> {
    if (areOfDifferentPeople(card, other) || (await this.mayMeanAnother(other, card))) return false;
    if (other.head.lineage.notice) {
      // It stands in for a notice whose own subject has been erased, so it must not reach further than that did.
      const isAlike = likeness(card.head.lineage.subjects, other.head.lineage.subjects) > 0;
      return isAlike && (isAddendum(card) || !isAddendum(other));
    }
    if (!isAddendum(other)) return true;
    // It withdraws the addenda, and not what they were added to.
    if (isNotice(other)) return isAddendum(card);
    return (await this.addsToAnotherSeries(card)) && this.addsToAnotherSeries(other);
  }

  /** Whether a document says so little of its subject that it fits an earlier one's patient, and another's as well. */
  private async mayMeanAnother(later: FiledCard, card: FiledCard): Promise<boolean> {
    const [ours, theirs] = [later.head.lineage.subjects, card.head.lineage.subjects];
    if (
      likeness(ours, theirs) === 2 ||
      JSON.stringify(ours) === JSON.stringify(theirs) ||
      !isLater(later.order, card.order)
    )
      return false;
    return (
      (
        await this.inSeries(
          later,
          (each) => areOfDifferentPeople(each, card) && isLater(later.order, each.order),
        )
      ).length > 0
    );
  }

  /** Addenda that have a series to themselves are revisions of one another. */
  private async addsToAnotherSeries(card: FiledCard): Promise<boolean> {
    const appended = relationsOf(card, 'appends').map((relation) => this.relations.targetsOf(card, relation));
    const targets = (await Promise.all(appended)).flat();
    return (
      targets.length > 0 &&
      !targets.some(({ head }) => overlap(head.lineage.series, card.head.lineage.series))
    );
  }

  private async decide(card: FiledCard): Promise<Lifecycle> {
    const latest = await this.latestOfSeries(card);
    const other = isSame(latest, card) ? undefined : latest;
    if (isNotice(latest)) {
      const notice = other?.head.lineage.notice ? undefined : other;
      return { state: 'retracted', ...(notice && { replacedBy: notice.receipt.id }) };
    }
    const successor = other ?? (await this.replacerOf(card));
    return successor ? { state: 'superseded', replacedBy: successor.receipt.id } : { state: 'current' };
  }

  /** What documents say of each other counts for more than their dates, or neither of two would be current. */
  private async latestOfSeries(card: FiledCard): Promise<FiledCard> {
    const passedOver = new Set<string>();
    const accepts = (other: FiledCard) => !passedOver.has(other.receipt.id) && this.competes(other, card);
    if (await this.isAlone(card)) return card;
    const narrowing = (await this.addsToAnotherSeries(card)) ? EVERYTHING : having(terms.supersedes());
    for (;;) {
      const latest = latestOf([card, ...(await this.inSeries(card, accepts, narrowing))])!;
      if (latest === card || !card.order.replaces || !(await this.leadsTo(latest, card))) return latest;
      passedOver.add(latest.receipt.id);
    }
  }

  /** The latest document that replaces this one. Of two that replace each other, the later stands. */
  private async replacerOf(card: FiledCard): Promise<FiledCard | undefined> {
    if (!(await this.replacesAny(card.receipt.sender))) return undefined;
    const { relations } = this;
    const accepts = async (other: FiledCard) =>
      (await relations.relates(other, 'replaces', card)) &&
      !(isLater(card.order, other.order) && (await relations.relates(card, 'replaces', other)));
    return latestOf(await this.contenders(card, namesOf(card), await this.membersFor(card), accepts));
  }

  /** Whether a document is replaced by another, directly or through a line of replacements. */
  private async leadsTo(from: FiledCard, to: FiledCard): Promise<boolean> {
    let card: FiledCard | undefined = from;
    for (let hops = 0; card && hops < MOST_HOPS; hops++) {
      const next: FiledCard | undefined = await this.replacerOf(card);
      if (next && isSame(next, to)) return true;
      card = next;
    }
    return false;
  }

  private async contenders(
    card: FiledCard,
    groups: readonly string[],
    members: Members,
    accepts: Accepts,
    narrowing = EVERYTHING,
  ): Promise<FiledCard[]> {
    const found = new Map<string, FiledCard>();
    for (const key of groups) {
      const few = members.get(key);
      const plan = few || ownNamesOf(card).includes(key) ? { key } : await this.ofPerson(card, key);
      const cards = await (few
        ? accepted(few, accepts)
        : this.groups.contenders(key, allOf([plan, narrowing]), accepts));
      for (const each of cards) found.set(each.receipt.id, each);
    }
    return [...found.values()];
  }

  private async ofPerson({ receipt, head }: FiledCard, key: string): Promise<Plan> {
    return allOf([{ key }, await this.view.planOfPeople(receipt.sender, head.lineage.subjects)]);
  }

  private async membersFor(card: FiledCard): Promise<Members> {
    if (!this.members.has(card)) await this.readGroups([card]);
    return this.members.get(card)!;
  }

  private async readGroups(cards: readonly FiledCard[]): Promise<void> {
    const series = cards.flatMap(({ head }) => head.lineage.rivals);
    const replaceable = await accepted(cards, ({ receipt }) => this.replacesAny(receipt.sender));
    const members = await this.groups.small(series, replaceable.flatMap(namesOf), groupsIn);
    for (const card of cards) this.members.set(card, members);
  }

  /** Most senders never say `replaces`, which saves looking up each name of their documents. */
  private async replacesAny(sender: string): Promise<boolean> {
    return (await this.groups.ids(having(terms.replaces(sender)), 0)).length > 0;
  }
}
