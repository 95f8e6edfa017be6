/* Reads the groups that documents are in, such as series. Nearly all are tiny, but a sender may put everything in one. */
import { rankOf } from '../../search/index-record/order.js';
import type { Plan } from '../../search/plan.js';
import type { Ranked } from '../../store/store.js';
import type { FiledCard, View } from '../view.js';

/** A group of up to this many documents is read whole. */
export const FEW = 32;
const KEYS_A_SCAN = 1000;

export type Accepts = (card: FiledCard) => boolean | Promise<boolean>;

type NextRank = (below?: Ranked) => Ranked | undefined | Promise<Ranked | undefined>;

/** For one request. */
export class Groups {
  private readonly view: View;
  private readonly large = new Set<string>();
  /** Each document of a large group asks the store the same. */
  private readonly asked = new Map<string, Promise<unknown>>();

  constructor(view: View) {
    this.view = view;
  }

  /** The documents that have each key, in as few scans as may be. A key that many have is left out, and those are looked for among the `likelyLarge` first. */
  async small(
    likelyLarge: readonly string[],
    others: readonly string[],
    keysOf: (card: FiledCard) => readonly string[],
  ): Promise<Map<string, FiledCard[]>> {
    const members = new Map<string, FiledCard[]>();
    const read = async (keys: string[], cut = keys.length / 2): Promise<void> => {
      if (keys.length === 0) return;
      const limit = FEW + Math.ceil(keys.length / 2);
      const plan = { any: keys.map((key) => ({ key })) };
      const ids = keys.length > KEYS_A_SCAN ? undefined : await this.view.newest(plan, limit);
      if (ids && ids.length < limit) {
        const found = new Map(keys.map((key): [string, FiledCard[]] => [key, []]));
        for (const card of await this.view.listed(ids))
          for (const key of new Set(keysOf(card))) found.get(key)?.push(card);
        for (const [key, cards] of found) {
          if (cards.length > FEW) this.large.add(key);
          else members.set(key, cards);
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

  /** The last to arrive, and one more if there are more. */
  ids(plan: Plan, count = FEW): Promise<string[]> {
    return this.once([plan, count], () => this.view.newest(plan, count + 1));
  }

  /**
   * Accepted documents of a group, among which is the latest of all that would be. `plan` holds all of those. Either
   * the plan holds few, or the latest is near the top of the group, so both ways are tried with growing effort.
   */
  async contenders(group: string, plan: Plan, accepts: Accepts): Promise<FiledCard[]> {
    const view = this.view;
    for (let effort = FEW; ; effort *= 8) {
      const ids = await this.ids(plan, effort);
      if (ids.length <= FEW) return accepted(await view.listed(ids), accepts);
      const next =
        ids.length <= effort
          ? await this.ranksOf(plan)
          : (below?: Ranked) =>
              this.once([group, below], async () => (await view.context.store.leaders([group], below))[0]);
      const found = await this.fromTop(next, accepts, ids.length <= effort ? Infinity : effort / 2);
      if (found) return found;
    }
  }

  /** Steps down the ranks of a plan's documents, as the store does those of a group. */
  private ranksOf(plan: Plan): Promise<NextRank> {
    return this.once(plan, async () => {
      const ranked: Ranked[] = [];
      for await (const cards of this.view.walk(plan, { newestFirst: true }, false))
        ranked.push(...cards.map(({ order }) => ({ id: order.id, rank: rankOf(order).rank })));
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

  /** Goes down for as long as a later document can still come. Undefined if that takes more steps than it has. */
  private async fromTop(
    nextBelow: NextRank,
    accepts: Accepts,
    steps: number,
  ): Promise<FiledCard[] | undefined> {
    const view = this.view;
    const found: FiledCard[] = [];
    let floor = '';
    for (let below: Ranked | undefined; steps > 0; steps--) {
      const next = await nextBelow(below);
      if (!next || next.rank < floor) return found;
      const [card] = next.id <= (view.upTo ?? next.id) ? await view.listed([next.id]) : [];
      below = next;
      if (!card || !(await accepts(card))) continue;
      found.push(card);
      const bounds = rankOf(card.order);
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

export async function accepted(cards: readonly FiledCard[], accepts: Accepts): Promise<FiledCard[]> {
  const kept: FiledCard[] = [];
  for (const card of cards) if (await accepts(card)) kept.push(card);
  return kept;
}
