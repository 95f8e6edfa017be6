import { IndexRecord } from '../search/index-record/index-record.js';
import { groupOfSystems, type Owner, planOfPeople } from '../search/index-record/party.js';
import { EVERYTHING, intersectionOf, type Plan } from '../search/plan.js';
import { having, terms } from '../search/terms.js';
import { isDamage, StoreError } from '../store/errors.js';
import type { Ranked, Receipt, ScanRange, Tombstone } from '../store/store.js';
import type { MailboxDeps } from './deps.js';
import { deriveAgain } from './reindex/document.js';
import type { Viewer } from './types.js';

export type StoredRecord = IndexRecord<Receipt>;

export type WalkRange = Omit<ScanRange, 'limit'> & { first?: number };

type Found = StoredRecord | Tombstone | undefined;

/** A request caches this many UTF-16 units of index records, and always a few records however large they are. */
const CACHE_SIZE = 8_000_000;
const ALWAYS_CACHED = 8;
const MOST_IDS = 2000;
const MOST_RECORDS = 100;
const MOST_COMBINATIONS = 16;

/**
 * The store as one viewer sees it, for one request. Every use case that finds documents does so through a
 * view, which keeps a sender to its own. Use cases that take an item trust that the caller was allowed to find it.
 */
export class StoreView {
  /** Documents with later ids are left out of walks. */
  readonly upTo: string | undefined;
  private readonly systems = new Map<string, Promise<string[] | undefined>>();
  private readonly skipsDamaged: boolean;
  /** The least recently used first. */
  private readonly cache = new Map<string, { found: Promise<Found>; size: number }>();
  private cacheSize = 0;

  constructor(
    readonly deps: MailboxDeps,
    readonly viewer: Viewer,
    { upTo, skipsDamaged = false }: { upTo?: string; skipsDamaged?: boolean } = {},
  ) {
    this.upTo = upTo;
    this.skipsDamaged = skipsDamaged;
  }

  sees({ sender }: { sender: string }): boolean {
    return !this.viewer.ownOnly || sender === this.viewer.name;
  }

  /** Undefined for what is unknown or another sender's. */
  async lookUp(ids: readonly string[]): Promise<Found[]> {
    const missing = [...new Set(ids)].filter((id) => !this.cache.has(id));
    const loading = missing.length > 0 ? this.load(missing) : undefined;
    missing.forEach((id, at) => this.cache.set(id, { found: loading!.then((all) => all[at]), size: 0 }));
    const wanted = ids.map((id) => {
      const kept = this.cache.get(id)!;
      this.cache.delete(id);
      this.cache.set(id, kept);
      return kept.found;
    });
    const found = await Promise.all(wanted);
    this.trim();
    return found;
  }

  async records(ids: readonly string[]): Promise<StoredRecord[]> {
    return (await this.lookUp(ids)).filter((found) => found instanceof IndexRecord);
  }

  /**
   * The same for ids that the index has given. A missing record raises the alarm. The lost document may be a
   * retraction, so it is an error unless the caller only lists documents.
   */
  async indexedRecords(ids: readonly string[], mayLack = false): Promise<StoredRecord[]> {
    const found = await this.lookUp(ids);
    const lost = this.skipsDamaged ? undefined : ids[found.indexOf(undefined)];
    if (lost !== undefined) {
      const error = new StoreError('damaged', `The record of document ${lost} is missing.`);
      await this.deps.store.alarm.raise(error.message);
      if (!mayLack) throw error;
    }
    return found.filter((each) => each instanceof IndexRecord);
  }

  /** The ids that a plan finds, in batches that grow from `first`. */
  async *ids(plan: Plan, { first = 32, ...range }: WalkRange): AsyncGenerator<string[]> {
    const { viewer, upTo } = this;
    const visible = intersectionOf([plan, viewer.ownOnly ? having(terms.sender(viewer.name)) : EVERYTHING]);
    for (let limit = first, { after } = range; ; limit = Math.min(limit * 8, MOST_IDS)) {
      const ids = await this.deps.store.scan(visible, { ...range, after, limit });
      const known = upTo === undefined ? ids : ids.filter((id) => id <= upTo);
      if (known.length > 0) yield known;
      if (ids.length < limit || (!range.newestFirst && known.length < ids.length)) return;
      after = ids.at(-1);
    }
  }

  /** The ids of the last documents to arrive among those that a plan finds. */
  async newest(plan: Plan, limit: number): Promise<string[]> {
    const found: string[] = [];
    for await (const ids of this.ids(plan, { newestFirst: true, first: limit }))
      if (found.push(...ids) >= limit) break;
    return found.slice(0, limit);
  }

  /** A plan that finds at least every document of a sender that may be about one of these people. */
  async planOfPeople(sender: string, people: Owner): Promise<Plan> {
    if (!this.systems.has(sender)) this.systems.set(sender, this.systemsInUse(sender));
    return planOfPeople(people, await this.systems.get(sender));
  }

  private async systemsInUse(sender: string): Promise<string[] | undefined> {
    const found: string[] = [];
    for (let below: Ranked | undefined; found.length < MOST_COMBINATIONS;) {
      const [next] = await this.deps.store.topRanked([groupOfSystems(sender)], below);
      if (!next) return found;
      found.push(next.rank);
      below = { rank: next.rank, id: '' };
    }
    return undefined;
  }

  /** The index records that a plan finds, a few at a time, and fewer once they prove large. */
  async *walk(plan: Plan, walk: WalkRange, mayLack = true): AsyncGenerator<StoredRecord[]> {
    let step = 8;
    for await (const ids of this.ids(plan, walk)) {
      for (let at = 0; at < ids.length;) {
        const records = await this.indexedRecords(ids.slice(at, (at += step)), mayLack);
        const largest = records.reduce((most, record) => Math.max(most, record.size), 1);
        step = Math.min(Math.ceil(CACHE_SIZE / 4 / largest), MOST_RECORDS);
        yield records;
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
    for (const stored of await this.deps.store.lookUp(ids)) {
      if (!stored || !this.sees('receipt' in stored ? stored.receipt : stored)) found.push(undefined);
      else if (!('receipt' in stored)) found.push(stored);
      else {
        const { receipt, basis } = stored;
        // An imported document has no index record yet. The one derived here is not stored, since its local ids may change.
        const text = basis ? stored.card : (await deriveAgain(this.deps, receipt))?.card;
        found.push(text === undefined ? undefined : new IndexRecord(receipt, text));
        const kept = this.cache.get(receipt.id);
        if (kept?.size === 0) this.cacheSize += kept.size = text?.length ?? 0;
      }
    }
    return found;
  }

  private trim(): void {
    if (this.cacheSize <= CACHE_SIZE) return;
    for (const [id, { size }] of this.cache) {
      if (this.cacheSize <= CACHE_SIZE / 2 || this.cache.size <= ALWAYS_CACHED) return;
      this.cache.delete(id);
      this.cacheSize -= size;
    }
  }
}

/** The view for intake. It skips damaged records, which must not keep a sender from resending those or other documents. */
export const unrestrictedView = (deps: MailboxDeps): StoreView =>
  new StoreView(deps, { name: '', ownOnly: false }, { skipsDamaged: true });
