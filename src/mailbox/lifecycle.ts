/*
 * A document's state is never stored. It follows from who leads the groups that the document is in, so it
 * depends only on which documents there are: not on their order of arrival, nor on which server took them.
 */
import { dateIn, displaces, groupOfAddress, isRetraction, ranksOf } from '../search/card/lineage.js';
import type { Lifecycle } from './items.js';
import type { FiledCard, View } from './view.js';

interface Leader {
  id: string;
  rank: string;
}

const MOST_HOPS = 100;

const namesOf = ({ head, receipt }: FiledCard) => [
  ...head.lineage.names,
  groupOfAddress(receipt.sender, receipt.id),
];

const outranks = (a: Leader, b: Leader | undefined) =>
  !b || a.rank > b.rank || (a.rank === b.rank && a.id > b.id);

/** Works out states for one request, as of its view. */
export class Lifecycles {
  readonly #view: View;
  readonly #known = new WeakMap<FiledCard, Lifecycle>();

  constructor(view: View) {
    this.#view = view;
  }

  async of(cards: readonly FiledCard[]): Promise<Lifecycle[]> {
    const unknown = [...new Set(cards)].filter((card) => !this.#known.has(card));
    const leaders = await this.#leaders(
      unknown.flatMap((card) => [...card.head.lineage.series, ...namesOf(card)]),
    );
    for (const card of unknown) this.#known.set(card, await this.#decide(card, leaders));
    return cards.map((card) => this.#known.get(card)!);
  }

  async #decide(card: FiledCard, leaders: Map<string, Leader>): Promise<Lifecycle> {
    const { id } = card.receipt;
    const { rank, series, replaces } = card.head.lineage;
    let latest: Leader = { id, rank };
    for (const group of series) {
      const leader = leaders.get(group);
      if (leader && outranks(leader, latest)) latest = leader;
    }
    const other = latest.id === id ? undefined : latest.id;
    if (isRetraction(latest.rank)) return { state: 'retracted', ...(other && { replacedBy: other }) };

    // Among revisions of one date, what they say of each other counts for more than the tie-break.
    const prevails =
      other &&
      replaces.length > 0 &&
      dateIn(rank) === dateIn(latest.rank) &&
      (await this.#leadsTo(other, id));
    const replacedBy = (prevails ? undefined : other) ?? replacerOf(card, leaders);
    return replacedBy ? { state: 'superseded', replacedBy } : { state: 'current' };
  }

  /** Whether a document is replaced by another, directly or through a line of replacements. */
  async #leadsTo(from: string, to: string): Promise<boolean> {
    let id: string | undefined = from;
    for (let hops = 0; id && id !== to && hops < MOST_HOPS; hops++) {
      const [card]: FiledCard[] = await this.#view.cards([id]);
      id = card && replacerOf(card, await this.#leaders(namesOf(card)));
    }
    return id === to;
  }

  async #leaders(wanted: readonly string[]): Promise<Map<string, Leader>> {
    const { context, upTo } = this.#view;
    const groups = [...new Set(wanted)];
    const leaders = new Map<string, Leader>();
    if (groups.length === 0) return leaders;
    for (const [at, now] of (await context.store.leaders(groups)).entries()) {
      const leader =
        now && upTo !== undefined && now.id > upTo ? await this.#earlierLeader(groups[at]!) : now;
      if (leader) leaders.set(groups[at]!, leader);
    }
    return leaders;
  }

  /** Who led a group before the documents that the view leaves out. Only paging past an arrival asks this. */
  async #earlierLeader(group: string): Promise<Leader | undefined> {
    let leader: Leader | undefined;
    for await (const cards of this.#view.walk({ key: group }, { newestFirst: false })) {
      for (const { receipt, head } of cards) {
        const rank = ranksOf(head.lineage).find((each) => each.group === group)?.rank;
        if (rank !== undefined && outranks({ id: receipt.id, rank }, leader))
          leader = { id: receipt.id, rank };
      }
    }
    return leader;
  }
}

/** The latest document that says it replaces this one. */
function replacerOf(card: FiledCard, leaders: Map<string, Leader>): string | undefined {
  let replacer: Leader | undefined;
  for (const name of namesOf(card)) {
    const leader = leaders.get(name);
    if (!leader || leader.id === card.receipt.id || !displaces(leader.rank, card.head.lineage.rank)) continue;
    if (outranks(leader, replacer)) replacer = leader;
  }
  return replacer?.id;
}
