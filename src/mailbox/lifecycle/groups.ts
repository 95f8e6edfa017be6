/* Reads the groups that documents are in, such as series. Nearly all are tiny, but a sender may put everything in one. */
import { rankOf } from '../../search/index-record/order.js';
import type { Plan } from '../../search/plan.js';
import type { Ranked } from '../../store/store.js';
import type { StoredRecord, StoreView } from '../store-view.js';

/** A group of up to this many documents is read whole. */
export const SMALL_GROUP = 32;
const KEYS_A_SCAN = 1000;

export type RecordFilter = (record: StoredRecord) => boolean | Promise<boolean>;

type NextRank = (below?: Ranked) => Ranked | undefined | Promise<Ranked | undefined>;

/** Reads groups for one request, and remembers what the store has answered. */
export class DocumentGroups {
  private readonly large = new Set<string>();
  /** The store's answers, since each document of a large group asks the same questions. */
  private readonly asked = new Map<string, Promise<unknown>>();

  constructor(private readonly view: StoreView) {}

  /**
   * Reads the documents that have each key, in as few scans as possible. A key that many documents have is left out.
   * A scan that finds too many is split, first between `likelyLarge` and `others`.
   */
  async readSmall(
    likelyLarge: readonly string[],
    others: readonly string[],
    keysOf: (record: StoredRecord) => readonly string[],
  ): Promise<Map<string, StoredRecord[]>> {
    const members = new Map<string, StoredRecord[]>();
    const read = async (keys: string[], cut = keys.length / 2): Promise<void> => {
      if (keys.length === 0) return;
      const limit = SMALL_GROUP + Math.ceil(keys.length / 2);
      const plan = { any: keys.map((key) => ({ key })) };
      const ids = keys.length > KEYS_A_SCAN ? undefined : await this.view.newest(plan, limit);
      if (ids && ids.length < limit) {
        const found = new Map(keys.map((key): [string, StoredRecord[]] => [key, []]));
        for (const record of await this.view.indexedRecords(ids))
          for (const key of new Set(keysOf(record))) found.get(key)?.push(record);
        for (const [key, records] of found) {
          if (records.length > SMALL_GROUP) this.large.add(key);
          else members.set(key, records);
        }
      } else if (keys.length === 1) {
        this.large.add(keys[0]!);
      } else {
        await read(keys.slice(0, cut));
        await read(keys.slice(cut));
      }
    };
    const open = (keys: readonly string[]) => [...new Set(keys)].filter((key) => !this.large.has(key));
    const first = open(likelyLarge);
    await read([...first, ...open(others)], first.length);
    return members;
  }

  /** The ids of the last `count` documents to arrive, and one more id if there are more. */
  ids(plan: Plan, count = SMALL_GROUP): Promise<string[]> {
    return this.once([plan, count], () => this.view.newest(plan, count + 1));
  }

  /**
   * Finds documents of a group that pass the filter, and that include the latest one that does. `plan` finds all that
   * could pass. Either the plan finds few, or the latest ranks near the top, so both ways are tried with growing effort.
   */
  async latestCandidates(group: string, plan: Plan, accepts: RecordFilter): Promise<StoredRecord[]> {
    const view = this.view;
    for (let effort = SMALL_GROUP; ; effort *= 8) {
      const ids = await this.ids(plan, effort);
      if (ids.length <= SMALL_GROUP) return filterRecords(await view.indexedRecords(ids), accepts);
      const next =
        ids.length <= effort
          ? await this.ranksOf(plan)
          : (below?: Ranked) =>
              this.once([group, below], async () => (await view.deps.store.topRanked([group], below))[0]);
      const found = await this.fromTop(next, accepts, ids.length <= effort ? Infinity : effort / 2);
      if (found) return found;
    }
  }

  /** Steps down the ranks of a plan's documents, as the store does those of a group. */
  private ranksOf(plan: Plan): Promise<NextRank> {
    return this.once(plan, async () => {
      const ranked: Ranked[] = [];
      for await (const records of this.view.walk(plan, { newestFirst: true }, false))
        ranked.push(...records.map(({ order }) => ({ id: order.id, rank: rankOf(order).rank })));
      const isBelow = (a: Ranked, b: Ranked) => a.rank < b.rank || (a.rank === b.rank && a.id < b.id);
      ranked.sort((a, b) => (isBelow(a, b) ? 1 : -1));
      return (below) => {
        let low = 0;
        for (let high = below ? ranked.length : 0; low < high;) {
          const middle = (low + high) >> 1;
          if (isBelow(ranked[middle]!, below!)) high = middle;
          else low = middle + 1;
        }
        return ranked[low];
      };
    });
  }

  /** Walks down the ranks until no later document can follow. Undefined if that takes more than `steps`. */
  private async fromTop(
    nextBelow: NextRank,
    accepts: RecordFilter,
    steps: number,
  ): Promise<StoredRecord[] | undefined> {
    const view = this.view;
    const found: StoredRecord[] = [];
    let floor = '';
    for (let below: Ranked | undefined; steps > 0; steps--) {
      const next = await nextBelow(below);
      if (!next || next.rank < floor) return found;
      const [record] = next.id <= (view.upTo ?? next.id) ? await view.indexedRecords([next.id]) : [];
      below = next;
      if (!record || !(await accepts(record))) continue;
      found.push(record);
      const bounds = rankOf(record.order);
      // A rank that an older version wrote says nothing of those below it.
      if (!next.rank.startsWith(bounds.prefix)) continue;
      below = { rank: bounds.prefix, id: '' };
      if (bounds.floor > floor) floor = bounds.floor;
    }
    return undefined;
  }

  private once<Answer>(question: unknown, ask: () => Promise<Answer>): Promise<Answer> {
    const key = JSON.stringify(question);
    if (!this.asked.has(key)) this.asked.set(key, ask());
    return this.asked.get(key) as Promise<Answer>;
  }
}

export async function filterRecords(
  records: readonly StoredRecord[],
  accepts: RecordFilter,
): Promise<StoredRecord[]> {
  const kept: StoredRecord[] = [];
  for (const record of records) if (await accepts(record)) kept.push(record);
  return kept;
}
