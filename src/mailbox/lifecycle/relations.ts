/* What `relatesTo` reaches. */
import type { Relation } from '../../search/index-record/format.js';
import { keyOfBearers, nameOfAddress } from '../../search/index-record/lineage.js';
import { isLater, STANDING } from '../../search/index-record/order.js';
import { ownersDiffer } from '../../search/index-record/party.js';
import { allOf, anyOf } from '../../search/plan.js';
import { isId } from '../../store/ids.js';
import type { FiledCard, View } from '../view.js';
import { accepted, FEW, type Groups } from './groups.js';

export const isSame = (a: FiledCard, b: FiledCard): boolean => a.receipt.id === b.receipt.id;

export const areOfDifferentPeople = (a: FiledCard, b: FiledCard): boolean =>
  ownersDiffer(a.head.lineage.subjects, b.head.lineage.subjects);

export const isNotice = ({ order }: FiledCard): boolean => order.standing === STANDING.withdrawn;

export const relationsOf = ({ head }: FiledCard, code: Relation['code']): Relation[] =>
  head.lineage.relations.filter((relation) => relation.code === code);

export const isAddendum = (card: FiledCard): boolean => relationsOf(card, 'appends').length > 0;

const addressOf = ({ receipt }: FiledCard) => nameOfAddress(receipt.sender, receipt.id);

export const namesOf = (card: FiledCard): string[] => [...card.head.lineage.names, addressOf(card)];

/** The names that can mean no other patient's document. */
export const ownNamesOf = (card: FiledCard): string[] => [...card.head.lineage.ownNames, addressOf(card)];

export class Relations {
  private readonly view: View;
  private readonly groups: Groups;

  constructor(view: View, groups: Groups) {
    this.view = view;
    this.groups = groups;
  }

  /** Whether a relation of one document means another. */
  async reaches(from: FiledCard, { code, names }: Relation, to: FiledCard): Promise<boolean> {
    if (isSame(from, to)) return false;
    // A revision that names its own series means those before it.
    const borne = from.head.lineage.names;
    const meant = namesOf(to).filter(
      (name) => names.includes(name) && (!borne.includes(name) || isLater(from.order, to.order)),
    );
    if (meant.length === 0) return false;
    if (!areOfDifferentPeople(from, to)) return true;
    if (code !== 'replaces') return false;

    for (const name of ownNamesOf(to).filter((own) => meant.includes(own))) {
      // An operator may let senders reuse a document's identifier, which then does not say whose is meant.
      const bearers = await this.view.listed(await this.groups.ids({ key: keyOfBearers(name) }));
      const isRival = (other: FiledCard) =>
        ownNamesOf(other).includes(name) && areOfDifferentPeople(other, to);
      if (!bearers.some(isRival)) return true;
    }
    return false;
  }

  async relates(from: FiledCard, code: Relation['code'], to: FiledCard): Promise<boolean> {
    for (const relation of relationsOf(from, code)) if (await this.reaches(from, relation, to)) return true;
    return false;
  }

  /** The documents that a relation means; of many, the last few to arrive. */
  async targetsOf(from: FiledCard, relation: Relation): Promise<FiledCard[]> {
    const { names, address = '' } = relation;
    const bearers = anyOf(names.map((name) => ({ key: keyOfBearers(name) })));
    const ids = await this.groups.ids(bearers);
    const people =
      ids.length > FEW && (await this.view.planOfPeople(from.receipt.sender, from.head.lineage.subjects));
    const ofPerson = people ? await this.groups.ids(allOf([bearers, people])) : [];
    const cards = await this.view.cards([
      ...new Set([...(people ? ids.slice(0, 2) : ids), ...ofPerson, ...[address].filter(isId)]),
    ]);
    return accepted(cards, (card) => this.reaches(from, relation, card));
  }
}
