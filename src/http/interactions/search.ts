// https://hl7.org/fhir/R4/http.html#search
import type { TypedIssue } from '../../fhir/releases/outcome.js';
import type { ResultPage } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { RefusedSearch } from '../../mailbox/errors.js';
import { disclosedBy } from '../../mailbox/items.js';
import type { SearchPage } from '../../mailbox/mailbox.js';
import { SearchError } from '../../search/search-error.js';
import type { FhirRequest } from '../fhir-request.js';
import { receiveSearchForm, SEARCH_FORMS, settleReleaseByProfile } from '../parameters.js';
import type { Reply } from '../reply.js';
import { entryOf, linkTo, outcomeEntries, sendResults } from '../responses/results.js';
import { requestIssue } from '../responses/send.js';
import { forEveryType } from '../route.js';
import { httpRules } from '../rules.js';

async function search(request: FhirRequest, type: string): Promise<Reply> {
  await receiveSearchForm(request);
  request.checkFormat();
  settleReleaseByProfile(request, /(?:^|\.)(?:_profile|verified-profile)$/);
  const page = await request.mailbox
    .search(request.principal, {
      release: request.release,
      type,
      parameters: request.parameters,
      lenient: request.prefers('handling') === 'lenient',
      baseUrl: request.ctx.state.baseUrl,
      mayChangeTo: request.namedRelease ? undefined : (release) => request.match.servedIn(release),
      listOtherReleases: request.base === undefined,
    })
    .catch((error: unknown) => explainRelease(request, error));
  request.settleRelease(page.release);

  const included = page.included.filter((item) => request.principal.mayRead(item.type));
  const warnings = page.notices.map(({ code, message }) =>
    requestIssue(
      httpRules[code === 'parameter-ignored' ? 'search-parameter-unknown' : 'search-incomplete'],
      message,
      'warning',
    ),
  );
  const entries = [
    ...page.matches.map((item) => entryOf(request, item, 'match')),
    ...included.map((item) => entryOf(request, item, 'include')),
    ...outcomeEntries(request, [...warnings, ...foundElsewhere(request, type, page)]),
  ];
  const links = linksOf(request, type, page);
  const title = `Search results for ${type}`;
  return {
    disclosed: disclosedBy([...page.matches, ...included]),
    send: () =>
      sendResults(request, { kind: 'searchset', title, total: page.total, links, entries }, page.subset),
  };
}

/** An empty result in a release that the caller did not choose would be read as "there are no such documents". */
function foundElsewhere(request: FhirRequest, type: string, page: SearchPage): TypedIssue[] {
  const isEmpty = page.matches.length === 0 && !page.total && request.parameter('_cursor') === undefined;
  if (!isEmpty || request.namedRelease) return [];
  return page.otherReleases.map((release) => {
    const [here, there] = [getRelease(page.release).label, getRelease(release).label];
    const message = `This search was read as ${here}, where nothing matches. It has matches in ${there}: ${linkTo(request, type, page.applied, release)}`;
    return requestIssue(httpRules['search-other-release'], message);
  });
}

/** A search that named no release may be faulty only in the release that was guessed for it. */
function explainRelease(request: FhirRequest, error: unknown): never {
  if (request.namedRelease || !(error instanceof RefusedSearch)) throw error;
  request.settleRelease(error.release);
  const hint = `The search was read as ${getRelease(error.release).label}; to choose a release, use its base, such as /r4.`;
  throw new SearchError(error.code, `${error.message} ${hint}`);
}

function linksOf(request: FhirRequest, type: string, page: SearchPage): ResultPage['links'] {
  const at = (cursor: string | undefined) =>
    linkTo(request, type, cursor === undefined ? page.applied : [...page.applied, ['_cursor', cursor]]);
  const cursor = request.parameter('_cursor');
  const links = [{ relation: 'self', url: at(cursor) }];
  if (cursor !== undefined) links.push({ relation: 'first', url: at(undefined) });
  if (page.next !== undefined) links.push({ relation: 'next', url: at(page.next) });
  const parameters = request.parameters.filter(([name]) => name !== '_cursor');
  for (const release of page.otherReleases)
    links.push({ relation: 'related', url: linkTo(request, type, parameters, release) });
  return links;
}

export const searchRoutes = SEARCH_FORMS.flatMap((form) =>
  forEveryType({
    ...form,
    need: { scope: 'read', permission: 's' },
    audit: 'search',
    interaction: 'search-type',
    handle: search,
  }),
);
