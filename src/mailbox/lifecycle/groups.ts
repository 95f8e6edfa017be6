/* Reads the groups that documents are in, such as series. Nearly all are tiny, but a sender may put everything in one. */
import { type Order, rankOf } from '../../search/card/order.js';
import { anyOf, type Plan } from '../../search/plan.js';
import type { Ranked } from '../../store/store.js';
import type { FiledCard, View } from '../view.js';

/** A group of up to this many documents is read whole. */
export const FEW = 32;
const KEYS_A_SCAN = 1000;

export type Accepts = (card: FiledCard) => boolean | Promise<boolean>;

/** For one request. */
export class Groups {
  readonly #view: View;
  readonly #large = new Set<string>();
  /** Each document of a large group asks the store the same. */
  readonly #asked = new Map<string, Promise<unknown>>();

  constructor(view: View) {
    this.#view = view;
  }

  /** The documents that have each key, in as few scans as may be. A key that many have is left out. */
  async small(
    wanted: readonly string[],
    keysOf: (card: FiledCard) => readonly string[],
  ): Promise<Map<string, FiledCard[]>> {
    const members = new Map<string, FiledCard[]>();
    const read = async (keys: string[]): Promise<void> => {
      const limit = FEW + Math.ceil(keys.length / 2);
      const plan = { any: keys.map((key) => ({ key })) };
      const ids = keys.length > KEYS_A_SCAN ? undefined : await this.#view.newest(plan, limit);
      if (ids && ids.length < limit) {
        const found = new Map(keys.map((key): [string, FiledCard[]] => [key, []]));
        for (const card of await this.#view.listed(ids))
          for (const key of new Set(keysOf(card))) found.get(key)?.push(card);
        for (const [key, cards] of found) {
          if (cards.length > FEW) this.#large.add(key);
          else members.set(key, cards);
        }
      } else if (keys.length === 1) {
        this.#large.add(keys[0]!);
      } else {
        await read(keys.slice(0, keys.length / 2));
        await read(keys.slice(keys.length / 2));
      }
    };
    const keys = [...new Set(wanted)].filter((key) => !this.#large.has(key));
    if (keys.length > 0) await read(keys);
    return members;
  }

  /** The last few to arrive of those that have any of these keys. */
  async sample(keys: readonly string[]): Promise<FiledCard[]> {
    return this.#view.listed(await this.ids(anyOf(keys.map((key) => ({ key })))));
  }

  /** The last few to arrive, and one more if there are more. */
  ids(plan: Plan): Promise<string[]> {
    return this.#once(plan, () => this.#view.newest(plan, FEW + 1));
  }

  /**
   * Accepted documents of a group, among which is the latest of all that would be. `plan` holds all of those. If it
   * holds many, the group is read from its highest rank down, for as long as a later one can still come.
   */
  async contenders(group: string, plan: Plan, accepts: Accepts): Promise<FiledCard[]> {
    const view = this.#view;
    const ids = await this.ids(plan);
    if (ids.length <= FEW) return accepted(await view.listed(ids), accepts);

    const found: FiledCard[] = [];
    let floor = '';
    for (let below: Ranked | undefined; ;) {
      const [next] = await this.#once([group, below], () => view.context.store.leaders([group], below));
      if (!next || next.rank < floor) return found;
      const [card] = next.id <= (view.upTo ?? next.id) ? await view.listed([next.id]) : [];
      below = next;
      if (!card || !(await accepts(card))) continue;
      found.push(card);
      const bounds = boundsOf(card.order, next.rank);
      if (bounds) below = { rank: bounds.prefix, id: '' };
      if (bounds && bounds.floor > floor) floor = bounds.floor;
    }
  }

  #once<Answer>(question: unknown, ask: () => Promise<Answer>): Promise<Answer> {
    const key = JSON.stringify(question);
    if (!this.#asked.has(key)) this.#asked.set(key, ask());
    return this.#asked.get(key) as Promise<Answer>;
  }
}

/** Undefined for a rank that an older version wrote, which says nothing of those below it. */
function boundsOf(order: Order, stored: string): ReturnType<typeof rankOf> | undefined {
  const bounds = rankOf(order);
  return stored.startsWith(bounds.prefix) ? bounds : undefined;
}

export async function accepted(cards: readonly FiledCard[], accepts: Accepts): Promise<FiledCard[]> {
  const kept: FiledCard[] = [];
  for (const card of cards) if (await accepts(card)) kept.push(card);
  return kept;
}
