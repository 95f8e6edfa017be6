/*
 * A document's state is never stored. It follows from the other documents of the groups that it is in, so it
 * depends only on which documents there are, and not on which server took them.
 */
import { groupsOf } from '../../search/index-record/lineage.js';
import { isLater, latestOf } from '../../search/index-record/order.js';
import { likeness, overlap } from '../../search/index-record/party.js';
import { EVERYTHING, intersectionOf, type Plan } from '../../search/plan.js';
import { having, terms } from '../../search/terms.js';
import type { StoredRecord, StoreView } from '../store-view.js';
import type { Lifecycle } from '../types.js';
import { DocumentGroups, filterRecords, type RecordFilter } from './groups.js';
import {
  areOfDifferentPeople,
  isAddendum,
  isRetraction,
  isSame,
  namesOf,
  ownNamesOf,
  Relations,
  relationsOf,
} from './relations.js';
import { Withdrawals } from './withdrawals.js';

/** The documents of each small group, by the group's key. */
type Members = ReadonlyMap<string, StoredRecord[]>;

const MOST_HOPS = 100;
/** Of a long series, this many of the last arrivals are looked through for other people's. */
const MANY = 100;

const groupsIn = ({ head }: StoredRecord) => groupsOf(head.lineage);

/** Works out lifecycle states for one request, from the documents that its view shows. */
export class Lifecycles {
  readonly groups: DocumentGroups;
  readonly relations: Relations;
  readonly withdrawals: Withdrawals;
  private readonly known = new WeakMap<StoredRecord, Lifecycle>();
  private readonly members = new WeakMap<StoredRecord, Members>();

  constructor(private readonly view: StoreView) {
    this.groups = new DocumentGroups(view);
    this.relations = new Relations(view, this.groups);
    this.withdrawals = new Withdrawals(view);
  }

  async of(records: readonly StoredRecord[]): Promise<Lifecycle[]> {
    const unknown = [...new Set(records)].filter((record) => !this.known.has(record));
    const [withdrawn] = await Promise.all([this.withdrawals.of(unknown), this.readGroups(unknown)]);
    for (const [at, record] of unknown.entries())
      this.known.set(record, {
        ...(await this.decide(record)),
        ...(withdrawn[at] && { withdrawn: withdrawn[at] }),
      });
    return records.map((record) => this.known.get(record)!);
  }

  /** The current document at the end of those that replace this one, unless they end in a retraction. */
  async successorOf(record: StoredRecord): Promise<StoredRecord | undefined> {
    let next: StoredRecord | undefined = record;
    for (let hops = 0; next && hops < MOST_HOPS; hops++) {
      const [{ state, replacedBy }] = (await this.of([next])) as [Lifecycle];
      if (state === 'current') return next;
      [next] = await this.view.records(replacedBy ? [replacedBy] : []);
    }
    return next;
  }

  /** The documents that share a series identifier with this one, and are about other people. Of very many, some. */
  async otherPeopleInSeries(record: StoredRecord): Promise<StoredRecord[]> {
    const members = await this.membersFor(record);
    const found: StoredRecord[] = [];
    for (const key of record.head.lineage.rivals) {
      const few = members.get(key);
      if (few) found.push(...few);
      else {
        const [all, own] = [
          await this.groups.ids({ key }, MANY),
          new Set(await this.groups.ids(await this.ofPerson(record, key), MANY)),
        ];
        found.push(
          ...(await this.view.indexedRecords([all[0]!, ...all.filter((id) => !own.has(id)).slice(0, 3)])),
        );
      }
    }
    const others = await filterRecords(
      [...new Set(found)],
      async (other) => areOfDifferentPeople(record, other) || this.mayMeanAnother(record, other),
    );
    if (others.length === 0 || !(record.order.replaces || (await this.replacesAny(record.receipt.sender))))
      return others;

    // Where a document of one replaces a document of the other, the report has been moved on purpose.
    const own = [record, ...(await this.inSeries(record, () => true))];
    const moved = await filterRecords(others, async (other) => {
      const isMove = async (each: StoredRecord) =>
        (await this.relations.relates(each, 'replaces', other)) ||
        this.relations.relates(other, 'replaces', each);
      return (await filterRecords(own, isMove)).length > 0;
    });
    return others.filter((other) => moved.every((each) => areOfDifferentPeople(each, other)));
  }

  /** The other documents of the series that are about the same person and pass the filter. Of very many, only the latest. */
  async inSeries(record: StoredRecord, accepts: RecordFilter, narrowing?: Plan): Promise<StoredRecord[]> {
    const isOther = (other: StoredRecord) => !isSame(record, other) && !areOfDifferentPeople(record, other);
    return this.latestCandidates(
      record,
      record.head.lineage.rivals,
      await this.membersFor(record),
      (other) => isOther(other) && accepts(other),
      narrowing,
    );
  }

  /** Whether no other document is of its series. */
  async isAlone(record: StoredRecord): Promise<boolean> {
    const members = await this.membersFor(record);
    return record.head.lineage.rivals.every((key) =>
      members.get(key)?.every((other) => isSame(record, other)),
    );
  }

  /** The documents that append to this one. Of very many, the latest. */
  async addendaTo(record: StoredRecord): Promise<StoredRecord[]> {
    const members = await this.groups.readSmall([], namesOf(record), groupsIn);
    return this.latestCandidates(record, namesOf(record), members, (other) =>
      this.relations.relates(other, 'appends', record),
    );
  }

  /** Whether a document of a series, if it is the later, supersedes or retracts another. */
  async maySupersede(other: StoredRecord, record: StoredRecord): Promise<boolean> {
    if (areOfDifferentPeople(record, other) || (await this.mayMeanAnother(other, record))) return false;
    if (other.head.lineage.notice) {
      // This document stands in for an erased retraction, whose subject is unknown, so it applies only to a patient who is clearly alike.
      const isAlike = likeness(record.head.lineage.subjects, other.head.lineage.subjects) > 0;
      return isAlike && (isAddendum(record) || !isAddendum(other));
    }
    if (!isAddendum(other)) return true;
    // It withdraws the addenda, and not what they were added to.
    if (isRetraction(other)) return isAddendum(record);
    return (await this.addsToAnotherSeries(record)) && this.addsToAnotherSeries(other);
  }

  /** Whether a document says so little about its subject that it fits both an earlier document's patient and someone else. */
  private async mayMeanAnother(later: StoredRecord, record: StoredRecord): Promise<boolean> {
    const [ours, theirs] = [later.head.lineage.subjects, record.head.lineage.subjects];
    if (
      likeness(ours, theirs) === 2 ||
      JSON.stringify(ours) === JSON.stringify(theirs) ||
      !isLater(later.order, record.order)
    )
      return false;
    return (
      (
        await this.inSeries(
          later,
          (each) => areOfDifferentPeople(each, record) && isLater(later.order, each.order),
        )
      ).length > 0
    );
  }

  /** Addenda that have a series to themselves are revisions of one another. */
  private async addsToAnotherSeries(record: StoredRecord): Promise<boolean> {
    const appended = relationsOf(record, 'appends').map((relation) =>
      this.relations.targetsOf(record, relation),
    );
    const targets = (await Promise.all(appended)).flat();
    return (
      targets.length > 0 &&
      !targets.some(({ head }) => overlap(head.lineage.series, record.head.lineage.series))
    );
  }

  private async decide(record: StoredRecord): Promise<Lifecycle> {
    const latest = await this.latestOfSeries(record);
    const other = isSame(latest, record) ? undefined : latest;
    if (isRetraction(latest)) {
      const notice = other?.head.lineage.notice ? undefined : other;
      return { state: 'retracted', ...(notice && { replacedBy: notice.receipt.id }) };
    }
    const successor = other ?? (await this.replacerOf(record));
    return successor ? { state: 'superseded', replacedBy: successor.receipt.id } : { state: 'current' };
  }

  /** A `replaces` relation outranks the dates. Otherwise each of two documents could supersede the other. */
  private async latestOfSeries(record: StoredRecord): Promise<StoredRecord> {
    const passedOver = new Set<string>();
    const accepts = (other: StoredRecord) =>
      !passedOver.has(other.receipt.id) && this.maySupersede(other, record);
    if (await this.isAlone(record)) return record;
    const narrowing = (await this.addsToAnotherSeries(record)) ? EVERYTHING : having(terms.supersedes());
    for (;;) {
      const latest = latestOf([record, ...(await this.inSeries(record, accepts, narrowing))])!;
      if (latest === record || !record.order.replaces || !(await this.leadsTo(latest, record))) return latest;
      passedOver.add(latest.receipt.id);
    }
  }

  /** The latest document that replaces this one. Of two that replace each other, the later stands. */
  private async replacerOf(record: StoredRecord): Promise<StoredRecord | undefined> {
    if (!(await this.replacesAny(record.receipt.sender))) return undefined;
    const { relations } = this;
    const accepts = async (other: StoredRecord) =>
      (await relations.relates(other, 'replaces', record)) &&
      !(isLater(record.order, other.order) && (await relations.relates(record, 'replaces', other)));
    return latestOf(
      await this.latestCandidates(record, namesOf(record), await this.membersFor(record), accepts),
    );
  }

  /** Whether a document is replaced by another, directly or through a line of replacements. */
  private async leadsTo(from: StoredRecord, to: StoredRecord): Promise<boolean> {
    let record: StoredRecord | undefined = from;
    for (let hops = 0; record && hops < MOST_HOPS; hops++) {
      const next: StoredRecord | undefined = await this.replacerOf(record);
      if (next && isSame(next, to)) return true;
      record = next;
    }
    return false;
  }

  private async latestCandidates(
    record: StoredRecord,
    groups: readonly string[],
    members: Members,
    accepts: RecordFilter,
    narrowing = EVERYTHING,
  ): Promise<StoredRecord[]> {
    const found = new Map<string, StoredRecord>();
    for (const key of groups) {
      const few = members.get(key);
      const plan = few || ownNamesOf(record).includes(key) ? { key } : await this.ofPerson(record, key);
      const records = await (few
        ? filterRecords(few, accepts)
        : this.groups.latestCandidates(key, intersectionOf([plan, narrowing]), accepts));
      for (const each of records) found.set(each.receipt.id, each);
    }
    return [...found.values()];
  }

  private async ofPerson({ receipt, head }: StoredRecord, key: string): Promise<Plan> {
    return intersectionOf([{ key }, await this.view.planOfPeople(receipt.sender, head.lineage.subjects)]);
  }

  private async membersFor(record: StoredRecord): Promise<Members> {
    if (!this.members.has(record)) await this.readGroups([record]);
    return this.members.get(record)!;
  }

  private async readGroups(records: readonly StoredRecord[]): Promise<void> {
    const series = records.flatMap(({ head }) => head.lineage.rivals);
    const replaceable = await filterRecords(records, ({ receipt }) => this.replacesAny(receipt.sender));
    const members = await this.groups.readSmall(series, replaceable.flatMap(namesOf), groupsIn);
    for (const record of records) this.members.set(record, members);
  }

  /** Most senders never say `replaces`, which saves looking up each name of their documents. */
  private async replacesAny(sender: string): Promise<boolean> {
    return (await this.groups.ids(having(terms.replaces(sender)), 0)).length > 0;
  }
}
