/* Lists for people. They span the releases, and read no original. */
import { beginsWords, wordsOf } from '../../search/fold.js';
import type { Token } from '../../search/index-record/format.js';
import { valuesIn } from '../../search/index-record/index-record.js';
import { isLater } from '../../search/index-record/order.js';
import { allOf, anyOf, EVERYTHING, type Plan } from '../../search/plan.js';
import { badCursor } from '../../search/query/cursor.js';
import { having, prefixTermOf, terms } from '../../search/terms.js';
import { isId } from '../../store/ids.js';
import type { Connections, DocumentSummary, Item } from '../items.js';
import { areOfDifferentPeople } from '../lifecycle/relations.js';
import { addendaOf, remarksOn } from '../lifecycle/remarks.js';
import { Lifecycles } from '../lifecycle/states.js';
import type { ListRequest, Mailbox } from '../mailbox.js';
import { summaryOf } from '../present.js';
import type { FiledCard, View } from '../view.js';

const MOST_WORDS = 20;
const COUNT_TO = 1000;

function textFilter(text = ''): { plan: Plan; test: ((card: FiledCard) => boolean) | undefined } {
  const words = wordsOf(text).slice(0, MOST_WORDS);
  if (words.length === 0) return { plan: EVERYTHING, test: undefined };
  const whole = text.trim();
  const isNamed = ({ head }: FiledCard) =>
    valuesIn(head.values, 'identifier').some((token) => (token as Token)[0] === whole);
  return {
    plan: anyOf([
      allOf(words.flatMap((word) => prefixTermOf(word) ?? []).map(having)),
      having(terms.code(whole)),
    ]),
    test: (card) => beginsWords(words, card.head.words.split(' ')) || isNamed(card),
  };
}

const withProfile = (url: string | undefined) =>
  url === undefined ? EVERYTHING : having(terms.verifiedProfile(url));

async function summariesOf(view: View, cards: readonly FiledCard[]): Promise<DocumentSummary[]> {
  const lifecycles = await new Lifecycles(view).of(cards);
  return cards.map((card, at) => summaryOf(card, lifecycles[at]!));
}

export async function list(
  view: View,
  { text, profile, cursor, count }: ListRequest,
): ReturnType<Mailbox['list']> {
  if (cursor !== undefined && !isId(cursor)) throw badCursor();
  const size = Math.max(view.context.pageSize(count), 1);
  const { plan, test } = textFilter(text);
  const found: FiledCard[] = [];
  const walk = { newestFirst: true, after: cursor, first: size + 1 };
  for await (const cards of view.walk(allOf([plan, withProfile(profile)]), walk)) {
    if (found.push(...(test ? cards.filter(test) : cards)) > size) break;
  }
  const documents = await summariesOf(view, found.slice(0, size));
  return found.length > size ? { documents, next: documents.at(-1)!.id } : { documents };
}

export async function countByProfile(
  view: View,
  text: string | undefined,
): ReturnType<Mailbox['countByProfile']> {
  const { plan, test } = textFilter(text);
  const { profiles } = view.context.workshop.checker;
  const urls = new Set(profiles.filter(({ declared }) => declared).map(({ url }) => url));

  async function countOf(profile: string | undefined) {
    const narrowed = allOf([plan, withProfile(profile)]);
    const walk = { newestFirst: true, first: COUNT_TO + 1 };
    let count = 0;
    if (test) {
      for await (const cards of view.walk(narrowed, walk))
        if ((count += cards.filter(test).length) > COUNT_TO) break;
    } else {
      for await (const ids of view.ids(narrowed, walk)) if ((count += ids.length) > COUNT_TO) break;
    }
    return { profile, count: Math.min(count, COUNT_TO), capped: count > COUNT_TO };
  }

  return Promise.all([undefined, ...urls].map(countOf));
}

export async function revisions(view: View, { document }: Item): Promise<DocumentSummary[]> {
  const [card] = await view.cards([document.id]);
  if (!card) return [];
  const found = new Map([[document.id, card]]);
  const people = await view.planOfPeople(card.receipt.sender, card.head.lineage.subjects);
  const series = anyOf(card.head.lineage.rivals.map((key) => ({ key })));
  for await (const cards of view.walk(allOf([series, people]), {
    newestFirst: true,
  })) {
    for (const each of cards) if (!areOfDifferentPeople(card, each)) found.set(each.receipt.id, each);
    if (found.size > COUNT_TO) break;
  }
  return summariesOf(
    view,
    [...found.values()].sort((a, b) => (isLater(a.order, b.order) ? -1 : 1)),
  );
}

/** For each document. One that has just been erased has none. */
export async function connections(view: View, documents: readonly string[]): Promise<Connections[]> {
  const cards = await view.cards(documents);
  const lifecycles = new Lifecycles(view);
  await lifecycles.of(cards);
  return Promise.all(
    documents.map(async (id) => {
      const card = cards.find(({ receipt }) => receipt.id === id);
      if (!card) return { remarks: [], appends: [], addenda: [] };
      return { remarks: await remarksOn(card, lifecycles), ...(await addendaOf(card, lifecycles)) };
    }),
  );
}
