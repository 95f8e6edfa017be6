/* Finds the documents that a Composition's `relatesTo` refers to. */
import type { Relation } from '../../search/index-record/format.js';
import { keyOfNamed, nameOfAddress } from '../../search/index-record/lineage.js';
import { isLater, STATUS_RANK } from '../../search/index-record/order.js';
import {
  isUnknown,
  likeness,
  overlap,
  ownersDiffer,
  shareIdentifier,
} from '../../search/index-record/party.js';
import { nameInDisplay, personalDifferenceOf } from '../../search/index-record/person.js';
import { envelopesDiffer, keyOfAddress } from '../../search/index-record/subjects.js';
import { intersectionOf, unionOf } from '../../search/plan.js';
import { isId } from '../../store/ids.js';
import { subjectOf } from '../items.js';
import type { StoredRecord, StoreView } from '../store-view.js';
import { type DocumentGroups, filterRecords, SMALL_GROUP } from './groups.js';

export const isSame = (a: StoredRecord, b: StoredRecord): boolean => a.receipt.id === b.receipt.id;

export const areOfDifferentPeople = (a: StoredRecord, b: StoredRecord): boolean =>
  ownersDiffer(a.head.lineage.subjects, b.head.lineage.subjects);

/** The subjects without the free text of an envelope's display, and with the name in it. */
function comparableOf({ isFile, head }: StoredRecord) {
  const { subjects } = head.lineage;
  const person = head.summary.patient;
  return isFile && !subjects[0]?.family
    ? {
        subjects: subjects.map((party) => ({ ...party, text: undefined })),
        person: { ...person, name: nameInDisplay(person?.name) },
      }
    : { subjects, person };
}

/** Whether they are of different people, by what their envelopes say too. Relatives count, though they share a family name. */
export function areNamedApart(a: StoredRecord, b: StoredRecord): boolean {
  const [one, other] = [comparableOf(a), comparableOf(b)];
  return (
    ownersDiffer(one.subjects, other.subjects) ||
    envelopesDiffer(a.head.lineage, b.head.lineage) ||
    (likeness(one.subjects, other.subjects) < 2 &&
      personalDifferenceOf(one.person, other.person) !== undefined)
  );
}

/** An envelope may say so little of its subject that nothing could tell it from another person. */
export function areSurelyOfOnePerson(a: StoredRecord, b: StoredRecord): boolean {
  const keysOf = (record: StoredRecord) => {
    const { id, url } = subjectOf(record) ?? {};
    return [
      ...(record.head.lineage.stated?.flatMap(({ keys }) => keys) ?? []),
      ...keyOfAddress(url),
      ...keyOfAddress(id && `Patient/${id}`),
    ];
  };
  // A file's subjects include its `sourcePatientInfo`. Two of those prove nothing: some senders never change theirs.
  const withoutSource = ({ isFile, head: { lineage } }: StoredRecord) => {
    const { stated = [], header = [], subjects } = lineage;
    const isNamed = stated.some(
      ({ party, keys, person, label }) => keys[0] ?? person.name ?? label ?? !isUnknown(party),
    );
    return isFile && isNamed ? [...stated.map(({ party }) => party), ...header] : subjects;
  };
  const [one, other] = [withoutSource(a), withoutSource(b)];
  return (
    !areNamedApart(a, b) &&
    (likeness(one, b.head.lineage.subjects) + likeness(a.head.lineage.subjects, other) > 0 ||
      shareIdentifier(keysOf(a), keysOf(b)) ||
      JSON.stringify(one.some(isUnknown) ? a.head.lineage.stated : one) ===
        JSON.stringify(other.some(isUnknown) ? b.head.lineage.stated : other))
  );
}

export const isRetraction = ({ order }: StoredRecord): boolean => order.standing === STATUS_RANK.withdrawn;

export const relationsOf = ({ head }: StoredRecord, code: Relation['code']): Relation[] =>
  head.lineage.relations.filter((relation) => relation.code === code);

export const isAddendum = (record: StoredRecord): boolean => relationsOf(record, 'appends').length > 0;

const addressOf = ({ receipt }: StoredRecord) => nameOfAddress(receipt.sender, receipt.id);

export const namesOf = (record: StoredRecord): string[] => [...record.head.lineage.names, addressOf(record)];

/** The names that belong to this document alone, and not to its series. */
export const ownNamesOf = (record: StoredRecord): string[] => [
  ...record.head.lineage.ownNames,
  addressOf(record),
];

export class Relations {
  constructor(
    private readonly view: StoreView,
    private readonly groups: DocumentGroups,
  ) {}

  /**
   * Whether a relation of one document means another. An envelope replaces only by a document's own name: a case number
   * is that of later documents too, so intake looks up once whom it means, with `byAnyName`.
   */
  async reaches(
    from: StoredRecord,
    { code, names, sentAs }: Relation,
    to: StoredRecord,
    byAnyName = !sentAs || code !== 'replaces',
  ): Promise<boolean> {
    if (isSame(from, to)) return false;
    // A revision that names its own series means those before it.
    const borne = from.head.lineage.names;
    const meant = namesOf(to).filter(
      (name) =>
        names.includes(name) &&
        (byAnyName || ownNamesOf(to).includes(name)) &&
        (!borne.includes(name) || isLater(from.order, to.order)),
    );
    if (meant.length === 0 || (sentAs && !areSurelyOfOnePerson(from, to))) return false;
    if (!areOfDifferentPeople(from, to)) return code !== 'replaces' || this.namesOneSeries(from, meant, to);
    if (code !== 'replaces') return false;

    for (const name of ownNamesOf(to).filter((own) => meant.includes(own))) {
      // An operator may let senders reuse a document's identifier, which then does not say whose document is meant.
      const bearers = await this.view.indexedRecords(await this.groups.ids({ key: keyOfNamed(name) }));
      const isRival = (other: StoredRecord) =>
        ownNamesOf(other).includes(name) && areOfDifferentPeople(other, to);
      if (!bearers.some(isRival)) return true;
    }
    return false;
  }

  /**
   * A reused identifier, or a name such as `Composition/1` in a mended document, may be that of a person's unrelated
   * reports. It then does not say which of them is replaced, and only the series can.
   */
  private async namesOneSeries(
    from: StoredRecord,
    names: readonly string[],
    to: StoredRecord,
  ): Promise<boolean> {
    if (overlap(from.head.lineage.series, to.head.lineage.rivals)) return true;
    for (const name of names) {
      if (!to.head.admission?.mended && name !== to.head.lineage.ownNames[0]) return true;
      const people = await this.view.planOfPeople(to.receipt.sender, to.head.lineage.subjects);
      const bearers = await this.view.indexedRecords(
        await this.groups.ids(intersectionOf([{ key: keyOfNamed(name) }, people])),
      );
      const isUnrelated = (other: StoredRecord) =>
        !isSame(other, to) &&
        !isSame(other, from) &&
        !areOfDifferentPeople(other, to) &&
        !overlap(other.head.lineage.series, to.head.lineage.rivals) &&
        // Revisions that each have an identifier of their own are related by what they replace.
        (overlap(other.head.lineage.series, from.head.lineage.rivals) ||
          !(other.order.replaces || to.order.replaces));
      if (!bearers.some(isUnrelated)) return true;
    }
    return false;
  }

  async relates(from: StoredRecord, code: Relation['code'], to: StoredRecord): Promise<boolean> {
    for (const relation of relationsOf(from, code)) if (await this.reaches(from, relation, to)) return true;
    return false;
  }

  /** The documents that a relation means; of many, the last few to arrive. */
  async targetsOf(from: StoredRecord, relation: Relation): Promise<StoredRecord[]> {
    return filterRecords(await this.candidatesOf(from, relation), (record) =>
      this.reaches(from, relation, record),
    );
  }

  /** The documents that have one of a relation's names, or its address. */
  async candidatesOf(from: StoredRecord, { names, address = '' }: Relation): Promise<StoredRecord[]> {
    const bearers = unionOf(names.map((name) => ({ key: keyOfNamed(name) })));
    const ids = await this.groups.ids(bearers);
    const people =
      ids.length > SMALL_GROUP &&
      (await this.view.planOfPeople(from.receipt.sender, from.head.lineage.subjects));
    const ofPerson = people ? await this.groups.ids(intersectionOf([bearers, people])) : [];
    return this.view.records([
      ...new Set([...(people ? ids.slice(0, 2) : ids), ...ofPerson, ...[address].filter(isId)]),
    ]);
  }
}
