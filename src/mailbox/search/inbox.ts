/* The inbox's lists. They span the releases, and read no original. */
import { beginsWords, wordsOf } from '../../search/fold.js';
import type { TokenValue } from '../../search/index-record/format.js';
import { valuesIn } from '../../search/index-record/index-record.js';
import { isLater } from '../../search/index-record/order.js';
import { EVERYTHING, intersectionOf, type Plan, unionOf } from '../../search/plan.js';
import { badCursor } from '../../search/query/cursor.js';
import { having, prefixTermOf, terms } from '../../search/terms.js';
import { isId } from '../../store/ids.js';
import { summaryOf } from '../items.js';
import { areOfDifferentPeople } from '../lifecycle/relations.js';
import { Lifecycles } from '../lifecycle/states.js';
import { addendaOf, identityWarningsOf } from '../lifecycle/warnings.js';
import type { StoredRecord, StoreView } from '../store-view.js';
import type {
  DocumentList,
  DocumentSummary,
  ListRequest,
  ProfileCount,
  RelatedDocuments,
  StoredItem,
} from '../types.js';

const MOST_WORDS = 20;
const COUNT_TO = 1000;

function textFilter(text = ''): { plan: Plan; test: ((record: StoredRecord) => boolean) | undefined } {
  const words = wordsOf(text).slice(0, MOST_WORDS);
  if (words.length === 0) return { plan: EVERYTHING, test: undefined };
  const whole = text.trim();
  const isNamed = ({ head }: StoredRecord) =>
    valuesIn(head.values, 'identifier').some((token) => (token as TokenValue)[0] === whole);
  return {
    plan: unionOf([
      intersectionOf(words.flatMap((word) => prefixTermOf(word) ?? []).map(having)),
      having(terms.code(whole)),
    ]),
    test: (record) => beginsWords(words, record.head.words.split(' ')) || isNamed(record),
  };
}

const withProfile = (url: string | undefined) =>
  url === undefined ? EVERYTHING : having(terms.verifiedProfile(url));

async function summariesOf(view: StoreView, records: readonly StoredRecord[]): Promise<DocumentSummary[]> {
  const lifecycles = await new Lifecycles(view).of(records);
  return records.map((record, at) => summaryOf(record, lifecycles[at]!));
}

export async function list(
  view: StoreView,
  { text, profile, cursor, count }: ListRequest,
): Promise<DocumentList> {
  if (cursor !== undefined && !isId(cursor)) throw badCursor();
  const size = Math.max(view.deps.pageSize(count), 1);
  const { plan, test } = textFilter(text);
  const found: StoredRecord[] = [];
  const walk = { newestFirst: true, after: cursor, first: size + 1 };
  for await (const records of view.walk(intersectionOf([plan, withProfile(profile)]), walk)) {
    if (found.push(...(test ? records.filter(test) : records)) > size) break;
  }
  const documents = await summariesOf(view, found.slice(0, size));
  return found.length > size ? { documents, next: documents.at(-1)!.id } : { documents };
}

export async function countByProfile(view: StoreView, text: string | undefined): Promise<ProfileCount[]> {
  const { plan, test } = textFilter(text);
  const { profiles } = view.deps.checker;
  const urls = new Set(profiles.filter(({ declared }) => declared).map(({ url }) => url));

  async function countOf(profile: string | undefined) {
    const narrowed = intersectionOf([plan, withProfile(profile)]);
    const walk = { newestFirst: true, first: COUNT_TO + 1 };
    let count = 0;
    if (test) {
      for await (const records of view.walk(narrowed, walk))
        if ((count += records.filter(test).length) > COUNT_TO) break;
    } else {
      for await (const ids of view.ids(narrowed, walk)) if ((count += ids.length) > COUNT_TO) break;
    }
    return { profile, count: Math.min(count, COUNT_TO), capped: count > COUNT_TO };
  }

  return Promise.all([undefined, ...urls].map(countOf));
}

export async function revisions(view: StoreView, { document }: StoredItem): Promise<DocumentSummary[]> {
  const [record] = await view.records([document.id]);
  if (!record) return [];
  const found = new Map([[document.id, record]]);
  const people = await view.planOfPeople(record.receipt.sender, record.head.lineage.subjects);
  const series = unionOf(record.head.lineage.rivals.map((key) => ({ key })));
  for await (const records of view.walk(intersectionOf([series, people]), {
    newestFirst: true,
  })) {
    for (const each of records) if (!areOfDifferentPeople(record, each)) found.set(each.receipt.id, each);
    if (found.size > COUNT_TO) break;
  }
  return summariesOf(
    view,
    [...found.values()].sort((a, b) => (isLater(a.order, b.order) ? -1 : 1)),
  );
}

/** Gives one result for each document. That of a document which has just been erased is empty. */
export async function relatedDocuments(
  view: StoreView,
  documents: readonly string[],
): Promise<RelatedDocuments[]> {
  const records = await view.records(documents);
  const lifecycles = new Lifecycles(view);
  await lifecycles.of(records);
  return Promise.all(
    documents.map(async (id) => {
      const record = records.find(({ receipt }) => receipt.id === id);
      if (!record) return { warnings: [], appends: [], addenda: [] };
      return {
        warnings: await identityWarningsOf(record, lifecycles),
        ...(await addendaOf(record, lifecycles)),
      };
    }),
  );
}
