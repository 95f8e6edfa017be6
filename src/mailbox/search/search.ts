import { quote } from '../../fhir/issues/wording.js';
import { RELEASE_NAMES, type ReleaseName } from '../../fhir/releases/release.js';
import { EVERYTHING } from '../../search/plan.js';
import { badCursor, writeCursor } from '../../search/query/cursor.js';
import { parseQuery, type Query } from '../../search/query/query.js';
import { SearchError } from '../../search/search-error.js';
import { planOfRelease } from '../../search/terms.js';
import { isId } from '../../store/ids.js';
import type { MailboxDeps } from '../deps.js';
import { MailboxError, RefusedSearch } from '../errors.js';
import { countThatFits, documentItem, entryItem, recordOf } from '../items.js';
import { Lifecycles } from '../lifecycle/states.js';
import { readItem } from '../read.js';
import { StoreView } from '../store-view.js';
import type { ItemAddress, SearchPage, SearchRequest, StoredItem } from '../types.js';
import { includedBy } from './included.js';
import { Matcher } from './matches.js';
import { findPage } from './page.js';
import { checkUrlsIn } from './reused-urls.js';

const FORMS = { documents: 'document', documentReferences: 'document-reference', entries: 'entry' } as const;

/** A search as it is read in one release. `bases` are the URLs under which this server's resources may be named. */
type ReadableSearch = Pick<SearchRequest, 'release' | 'type' | 'parameters' | 'lenient'> & {
  bases?: readonly string[];
};

export async function search(current: StoreView, request: SearchRequest): Promise<SearchPage> {
  const release = await releaseToSearch(current, request);
  const { baseUrl } = request;
  const settled = { ...request, release, bases: baseUrl ? [`${baseUrl}/${release}`, baseUrl] : [] };
  const page = await searchIn(current, settled).catch((error: unknown) => {
    throw error instanceof SearchError ? new RefusedSearch(error, release) : error;
  });
  return {
    ...page,
    release,
    otherReleases: request.listOtherReleases
      ? await otherReleases(current, { ...settled, parameters: page.applied })
      : [],
  };
}

async function releaseToSearch(
  view: StoreView,
  { release, type, parameters, mayChangeTo }: SearchRequest,
): Promise<ReleaseName> {
  const [address] = mayChangeTo ? parameters.flatMap((each) => addressIn(each, type) ?? []) : [];
  if (!address) return release;
  try {
    const stored = (await readItem(view, address)).document.release;
    return mayChangeTo!(stored) ? stored : release;
  } catch (error) {
    if (error instanceof MailboxError && ['not-found', 'gone'].includes(error.code)) return release;
    throw error;
  }
}

async function searchIn(
  current: StoreView,
  request: ReadableSearch,
): Promise<Omit<SearchPage, 'release' | 'otherReleases'>> {
  const { deps, viewer } = current;
  const query = queryOf(deps, request);
  const upTo = query.cursor?.upTo ?? (await current.newest(EVERYTHING, 1))[0] ?? '';
  const size = deps.pageSize(query.count);
  const view = new StoreView(deps, viewer, { upTo });
  const doubts = await checkUrlsIn(view, request.release, query.filter);
  const matcher = new Matcher(view, request.release, query);
  const { matches: positioned, total } = await findPage(matcher, query, size);

  const page = positioned.slice(
    0,
    Math.min(size, countThatFits(positioned.map(({ resource }) => recordOf(resource)))),
  );
  const matches = page.map(({ resource }) => resource);
  const { included, truncated } = await includedBy(view, request.release, query, matches);
  const notices: SearchPage['notices'] = query.ignored.map((message) => ({
    code: 'parameter-ignored',
    message,
  }));
  for (const message of doubts) notices.push({ code: 'subject-unsure', message });
  if (truncated) {
    const message = `${truncated} Ask for a smaller _count, or search for the included type itself.`;
    notices.push({ code: 'include-truncated', message });
  }

  // Which results there are was settled on the first page, but each shows the state that it has now.
  const results = [...matches.map((resource) => ({ resource, form: FORMS[query.collection] })), ...included];
  const lifecycles = await new Lifecycles(current).of(results.map(({ resource }) => recordOf(resource)));
  const items = results.map(({ resource, form }, at): StoredItem =>
    form === 'entry'
      ? entryItem(resource, lifecycles[at]!)
      : documentItem(recordOf(resource), lifecycles[at]!, form),
  );
  return {
    matches: items.slice(0, matches.length),
    included: items.slice(matches.length),
    total,
    next:
      page.length < positioned.length
        ? writeCursor({ upTo, after: page.at(-1)!.position, total })
        : undefined,
    applied: query.applied,
    subset: { ...query.subset, included: items.slice(matches.length).map(({ type, id }) => `${type}/${id}`) },
    notices,
  };
}

function queryOf(
  deps: MailboxDeps,
  { release, type: name, parameters, lenient = false, bases = [] }: ReadableSearch,
): Query {
  const tables = deps.tables(release);
  const type = name === 'Document' ? 'Bundle' : name;
  if (type !== 'Bundle' && !tables.release.definitions.resourceTypes.includes(type)) {
    throw new MailboxError('not-found', `${tables.release.label} has no resource type ${quote(type)}.`);
  }
  const query = parseQuery(type, parameters, lenient, { tables, zone: deps.zone, bases });
  if (query.cursor && !isId(query.cursor.after.document)) throw badCursor();
  return query;
}

/** The matches of a search in each release that has documents. Others are not asked, so their tables stay unread. */
async function* inEachRelease(
  view: StoreView,
  releases: readonly ReleaseName[],
  request: Omit<ReadableSearch, 'release'>,
  isFault: (error: SearchError) => boolean,
): AsyncGenerator<[ReleaseName, ReturnType<Matcher['matches']>]> {
  for (const release of releases) {
    if ((await view.newest(planOfRelease(release), 1)).length === 0) continue;
    let query: Query;
    try {
      query = queryOf(view.deps, { ...request, release });
    } catch (error) {
      // A release that lacks this type or parameter has no match.
      if (error instanceof MailboxError || (error instanceof SearchError && !isFault(error))) continue;
      throw error;
    }
    yield [release, new Matcher(view, release, query).matches(true, undefined, 8)];
  }
}

async function otherReleases(view: StoreView, request: ReadableSearch): Promise<ReleaseName[]> {
  const others = RELEASE_NAMES.filter((release) => release !== request.release);
  // Leniently, a release would drop a parameter that it lacks, and match anything.
  const strict = { ...request, lenient: false };
  const found: ReleaseName[] = [];
  // A parameter may have another type there, so that a good value is a bad one.
  for await (const [release, batches] of inEachRelease(view, others, strict, () => false)) {
    for await (const matches of batches) {
      if (matches.length === 0) continue;
      found.push(release);
      break;
    }
  }
  return found;
}

/** A file's patient is seldom a resource, and has an id in the audit all the same. */
export async function patientsWith(view: StoreView, identifier: string): Promise<string[]> {
  const isBadValue = ({ code }: SearchError) => code === 'bad-value';
  const ids: string[] = [];
  for (const [type, name] of [
    ['Patient', 'identifier'],
    ['DocumentReference', 'patient.identifier'],
  ] as const) {
    const parameters = [
      [name, identifier],
      ['lifecycle', 'current,superseded,retracted'],
    ] as const;
    for await (const [, batches] of inEachRelease(view, RELEASE_NAMES, { type, parameters }, isBadValue)) {
      for await (const matches of batches)
        for (const {
          resource: { id, record },
        } of matches)
          ids.push(...(type === 'Patient' ? [id] : record.isFile ? record.head.patients : []));
    }
  }
  return [...new Set(ids)];
}

/** The resource that a parameter names by its id in this mailbox: `_id=…`, `patient=…` or `subject=Patient/…`. */
function addressIn([name, value]: readonly [string, string], searched: string): ItemAddress | undefined {
  const [, stated, id] =
    /(?:^|\/)(?:([A-Z][A-Za-z]+)\/)?([0-9a-f]{24,40})(?:,|$)/.exec(value.slice(0, 500)) ?? [];
  const type =
    name === '_id' ? searched : (stated ?? (/(?:^|\.)(?:patient|subject)$/.test(name) && 'Patient'));
  return id && type && !name.endsWith(':not') ? { type, id } : undefined;
}
