import { quote } from '../../fhir/issues/quote.js';
import { RELEASE_NAMES, type ReleaseName } from '../../fhir/releases/release.js';
import type { Subject } from '../../search/index-record/index-record.js';
import { isSharedType } from '../../search/index-record/owners.js';
import { type Owner, ownersDiffer } from '../../search/index-record/party.js';
import { hashOfUrl, planOfUrl } from '../../search/local-id.js';
import { allOf, EVERYTHING } from '../../search/plan.js';
import { badCursor, writeCursor } from '../../search/query/cursor.js';
import { includedBy } from '../../search/query/include.js';
import { parseQuery, type Query } from '../../search/query/query.js';
import { having, terms } from '../../search/terms.js';
import { isId } from '../../store/ids.js';
import type { MailboxDeps } from '../context.js';
import { MailboxError, SearchError } from '../errors.js';
import type { Item, SearchPage } from '../items.js';
import { Lifecycles } from '../lifecycle/states.js';
import type { SearchRequest, Viewer } from '../mailbox.js';
import { cardOf, countThatFits, documentItem, entryItem } from '../present.js';
import { View } from '../view.js';
import { Matcher } from './matches.js';
import { findPage } from './page.js';

const MOST_INCLUDED = 5000;

function queryOf(
  context: MailboxDeps,
  { release, type: name, parameters, lenient = false, bases = [] }: SearchRequest,
): Query {
  const tables = context.tables(release);
  const type = name === 'Document' ? 'Bundle' : name;
  if (type !== 'Bundle' && !tables.release.definitions.resourceTypes.includes(type)) {
    throw new MailboxError('not-found', `${tables.release.label} has no resource type ${quote(type)}.`);
  }
  const query = parseQuery(type, parameters, lenient, { tables, zone: context.workshop.zone, bases });
  if (query.cursor && !isId(query.cursor.after.document)) throw badCursor();
  return query;
}

/** A search by a URL that has been used for several people would give all their data as one's. */
async function refuseReusedUrls(view: View, release: ReleaseName, { filter }: Query): Promise<void> {
  for (const url of filter.urls) {
    const owners = new Map<string, Owner>();
    const plan = allOf([filter.plan, planOfUrl(url), having(terms.release(release))]);
    for await (const cards of view.walk(plan, { newestFirst: true })) {
      const entries = cards.flatMap((card) => card.entriesAt(undefined, hashOfUrl(url)));
      if (entries.every(({ type }) => isSharedType(type))) break;
      for (const { owner } of entries) {
        if ([...owners.values()].some((other) => ownersDiffer(owner, other))) {
          const message = `${quote(url)} has been used for more than one person. Search by a local id, which _source finds, or by the patient's identifier.`;
          throw new SearchError('bad-value', message);
        }
        owners.set(JSON.stringify(owner), owner);
      }
    }
  }
}

export async function search(
  context: MailboxDeps,
  viewer: Viewer,
  request: SearchRequest,
): Promise<SearchPage> {
  const query = queryOf(context, request);
  const today = new View(context, viewer);
  const upTo = query.cursor?.upTo ?? (await today.newest(EVERYTHING, 1))[0] ?? '';
  const size = context.pageSize(query.count);
  const view = new View(context, viewer, { upTo });
  await refuseReusedUrls(view, request.release, query);
  const matcher = new Matcher(view, request.release, query);
  const { placed, total } = await findPage(matcher, query, size);

  const page = placed.slice(0, Math.min(size, countThatFits(placed.map(({ subject }) => cardOf(subject)))));
  const matches = page.map(({ subject }) => subject);
  const included = includedBy(matches, query.type, query.includes, MOST_INCLUDED);
  const notices: SearchPage['notices'] = query.ignored.map((message) => ({
    code: 'parameter-ignored',
    message,
  }));
  if (included.splice(MOST_INCLUDED).length > 0) {
    const message = `Only ${MOST_INCLUDED} resources are included on one page. Ask for a smaller _count.`;
    notices.push({ code: 'include-truncated', message });
  }

  // Which results there are was settled on the first page, but each shows the state that it has now.
  const subjects = [...matches, ...included];
  const lifecycles = await new Lifecycles(today).of(subjects.map(cardOf));
  const items = subjects.map((subject: Subject, at): Item => {
    if (query.collection === 'entries' || at >= matches.length) return entryItem(subject, lifecycles[at]!);
    return documentItem(
      cardOf(subject),
      lifecycles[at]!,
      query.collection === 'pointers' ? 'pointer' : 'document',
    );
  });
  return {
    matches: items.slice(0, matches.length),
    included: items.slice(matches.length),
    total,
    next:
      page.length < placed.length ? writeCursor({ upTo, after: page.at(-1)!.position, total }) : undefined,
    applied: query.applied,
    subset: query.subset,
    notices,
  };
}

/** The matches of a search in each release that has documents. Others are not asked, so their tables stay unread. */
async function* inEachRelease(
  view: View,
  releases: readonly ReleaseName[],
  request: Omit<SearchRequest, 'release'>,
): AsyncGenerator<[ReleaseName, ReturnType<Matcher['matches']>]> {
  for (const release of releases) {
    if ((await view.newest(having(terms.release(release)), 1)).length === 0) continue;
    let query: Query;
    try {
      query = queryOf(view.context, { ...request, release });
    } catch (error) {
      // What a release cannot be asked, it has no match for.
      if (error instanceof MailboxError || (error instanceof SearchError && error.code !== 'bad-value'))
        continue;
      throw error;
    }
    yield [release, new Matcher(view, release, query).matches(true, undefined, 8)];
  }
}

export async function otherReleases(view: View, request: SearchRequest): Promise<ReleaseName[]> {
  const others = RELEASE_NAMES.filter((release) => release !== request.release);
  const parameters = request.parameters.filter(([name]) => name !== '_cursor');
  const found: ReleaseName[] = [];
  for await (const [release, batches] of inEachRelease(view, others, { ...request, parameters })) {
    for await (const matches of batches) {
      if (matches.length === 0) continue;
      found.push(release);
      break;
    }
  }
  return found;
}

export async function patientsWith(view: View, identifier: string): Promise<string[]> {
  const parameters = [
    ['identifier', identifier],
    ['lifecycle', 'current,superseded,retracted'],
  ] as const;
  const ids: string[] = [];
  for await (const [, batches] of inEachRelease(view, RELEASE_NAMES, { type: 'Patient', parameters })) {
    for await (const matches of batches) ids.push(...matches.map(({ subject }) => subject.id));
  }
  return ids;
}
