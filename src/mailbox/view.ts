import { IndexRecord } from '../search/index-record/index-record.js';
import { groupOfSystems, type Owner, planOfPeople } from '../search/index-record/party.js';
import { allOf, EVERYTHING, type Plan } from '../search/plan.js';
import { having, terms } from '../search/terms.js';
import { isDamage, StoreError } from '../store/errors.js';
import type { Ranked, Receipt, ScanRange, Tombstone } from '../store/store.js';
import type { MailboxDeps } from './context.js';
import type { Viewer } from './mailbox.js';
import { deriveAgain } from './reindex/rederive.js';

export type FiledCard = IndexRecord<Receipt>;

export type Walk = Omit<ScanRange, 'limit'> & { first?: number };

type Found = FiledCard | Tombstone | undefined;

/** A request keeps this much of the cards that it has read, in UTF-16 units; and a few, however large. */
const KEPT = 8_000_000;
const ALWAYS_KEPT = 8;
const MOST_IDS = 2000;
const MOST_CARDS = 100;
const MOST_COMBINATIONS = 16;

/**
 * The store as one viewer sees it, for one request. Every use case reads through a view, so this is the one
 * place that keeps a sender to its own documents.
 */
export class View {
  readonly context: MailboxDeps;
  readonly viewer: Viewer;
  /** Documents with later ids are left out of walks. */
  readonly upTo: string | undefined;
  private readonly systems = new Map<string, Promise<string[] | undefined>>();
  private readonly skipsDamaged: boolean;
  /** The least recently used first. */
  private readonly kept = new Map<string, { found: Promise<Found>; size: number }>();
  private keptSize = 0;

  constructor(
    context: MailboxDeps,
    viewer: Viewer,
    { upTo, skipsDamaged = false }: { upTo?: string; skipsDamaged?: boolean } = {},
  ) {
    this.context = context;
    this.viewer = viewer;
    this.upTo = upTo;
    this.skipsDamaged = skipsDamaged;
  }

  sees({ sender }: { sender: string }): boolean {
    return !this.viewer.ownOnly || sender === this.viewer.name;
  }

  /** Undefined for what is unknown or another sender's. */
  async lookUp(ids: readonly string[]): Promise<Found[]> {
    const missing = [...new Set(ids)].filter((id) => !this.kept.has(id));
    const loading = missing.length > 0 ? this.load(missing) : undefined;
    missing.forEach((id, at) => this.kept.set(id, { found: loading!.then((all) => all[at]), size: 0 }));
    const wanted = ids.map((id) => {
      const kept = this.kept.get(id)!;
      this.kept.delete(id);
      this.kept.set(id, kept);
      return kept.found;
    });
    const found = await Promise.all(wanted);
    this.trim();
    return found;
  }

  async cards(ids: readonly string[]): Promise<FiledCard[]> {
    return (await this.lookUp(ids)).filter((found) => found instanceof IndexRecord);
  }

  /**
   * The same for ids that the index has given. One without a record raises the alarm. It may be a retraction, so
   * it is an error unless the caller only lists documents.
   */
  async listed(ids: readonly string[], mayLack = false): Promise<FiledCard[]> {
    const found = await this.lookUp(ids);
    const lost = this.skipsDamaged ? undefined : ids[found.indexOf(undefined)];
    if (lost !== undefined) {
      const error = new StoreError('damaged', `The record of document ${lost} is missing.`);
      await this.context.store.alarm.raise(error.message);
      if (!mayLack) throw error;
    }
    return found.filter((each) => each instanceof IndexRecord);
  }

  /** The ids that a plan finds, in batches that grow from `first`. */
  async *ids(plan: Plan, { first = 32, ...range }: Walk): AsyncGenerator<string[]> {
    const { viewer, upTo } = this;
    const visible = allOf([plan, viewer.ownOnly ? having(terms.sender(viewer.name)) : EVERYTHING]);
    for (let limit = first, { after } = range; ; limit = Math.min(limit * 8, MOST_IDS)) {
      const ids = await this.context.store.scan(visible, { ...range, after, limit });
      const known = upTo === undefined ? ids : ids.filter((id) => id <= upTo);
      if (known.length > 0) yield known;
      if (ids.length < limit || (!range.newestFirst && known.length < ids.length)) return;
      after = ids.at(-1);
    }
  }

  /** The last of them to arrive. */
  async newest(plan: Plan, limit: number): Promise<string[]> {
    const found: string[] = [];
    for await (const ids of this.ids(plan, { newestFirst: true, first: limit }))
      if (found.push(...ids) >= limit) break;
    return found.slice(0, limit);
  }

  /** Holds at least every document of a sender that may be about one of these people. */
  async planOfPeople(sender: string, people: Owner): Promise<Plan> {
    if (!this.systems.has(sender)) this.systems.set(sender, this.systemsInUse(sender));
    return planOfPeople(people, await this.systems.get(sender));
  }

  private async systemsInUse(sender: string): Promise<string[] | undefined> {
    const found: string[] = [];
    for (let below: Ranked | undefined; found.length < MOST_COMBINATIONS;) {
      const [next] = await this.context.store.leaders([groupOfSystems(sender)], below);
      if (!next) return found;
      found.push(next.rank);
      below = { rank: next.rank, id: '' };
    }
    return undefined;
  }

  /** Their cards, a few at a time, and fewer once they prove large. */
  async *walk(plan: Plan, walk: Walk, mayLack = true): AsyncGenerator<FiledCard[]> {
    let step = 8;
    for await (const ids of this.ids(plan, walk)) {
      for (let at = 0; at < ids.length;) {
        const cards = await this.listed(ids.slice(at, (at += step)), mayLack);
        const largest = cards.reduce((most, card) => Math.max(most, card.size), 1);
        step = Math.min(Math.ceil(KEPT / 4 / largest), MOST_CARDS);
        yield cards;
      }
    }
  }

  private async load(ids: readonly string[]): Promise<Found[]> {
    try {
      return await this.read(ids);
    } catch (error) {
      if (!this.skipsDamaged || !isDamage(error)) throw error;
      return ids.length === 1 ? [undefined] : (await Promise.all(ids.map((id) => this.load([id])))).flat();
    }
  }

  private async read(ids: readonly string[]): Promise<Found[]> {
    const found: Found[] = [];
    for (const record of await this.context.store.lookUp(ids)) {
      if (!record || !this.sees('receipt' in record ? record.receipt : record)) found.push(undefined);
      else if (!('receipt' in record)) found.push(record);
      else {
        const { receipt, basis } = record;
        // An imported document has no card until it is first derived. That is not kept, as its ids are not settled.
        const text = basis ? record.card : (await deriveAgain(this.context, receipt))?.card;
        found.push(text === undefined ? undefined : new IndexRecord(receipt, text));
        const kept = this.kept.get(receipt.id);
        if (kept?.size === 0) this.keptSize += kept.size = text?.length ?? 0;
      }
    }
    return found;
  }

  private trim(): void {
    if (this.keptSize <= KEPT) return;
    for (const [id, { size }] of this.kept) {
      if (this.keptSize <= KEPT / 2 || this.kept.size <= ALWAYS_KEPT) return;
      this.kept.delete(id);
      this.keptSize -= size;
    }
  }
}

/** For taking a document in. A damaged one must keep no sender from sending it again, nor from sending others. */
export const unrestrictedView = (context: MailboxDeps): View =>
  new View(context, { name: '', ownOnly: false }, { skipsDamaged: true });
