// https://hl7.org/fhir/R4/http.html#search
import type { ResultPage } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { SearchError } from '../../mailbox/errors.js';
import type { SearchPage, SearchRequest } from '../../mailbox/mailbox.js';
import { disclose } from '../answers/item.js';
import { noteOf } from '../answers/outcome.js';
import { entryOf, linkTo, outcomeEntries, sendResults } from '../answers/results.js';
import type { FhirRequest } from '../call.js';
import { forEveryType } from '../collections.js';
import { httpRules } from '../rules.js';
import { decideByProfile, decideByStored, receiveSearchForm, SEARCH_FORMS } from '../search-request.js';

async function linksOf(
  call: FhirRequest,
  request: SearchRequest,
  page: SearchPage,
): Promise<ResultPage['links']> {
  const at = (cursor: string | undefined) =>
    linkTo(call, request.type, cursor === undefined ? page.applied : [...page.applied, ['_cursor', cursor]]);
  const cursor = call.parameter('_cursor');
  const links = [{ relation: 'self', url: at(cursor) }];
  if (cursor !== undefined) links.push({ relation: 'first', url: at(undefined) });
  if (page.next !== undefined) links.push({ relation: 'next', url: at(page.next) });
  if (call.base) return links;

  const parameters = request.parameters.filter(([name]) => name !== '_cursor');
  const others = await call.site.mailbox.otherReleases(call.ctx.state.principal, { ...request, parameters });
  const related = others.map((release) => ({
    relation: 'related',
    url: linkTo(call, request.type, parameters, release),
  }));
  return [...links, ...related];
}

async function search(call: FhirRequest, type: string): Promise<void> {
  await receiveSearchForm(call);
  call.checkFormat();
  decideByProfile(call, /(?:^|\.)(?:_profile|verified-profile)$/);
  await decideByStored(call, type);
  const { principal, baseUrl } = call.ctx.state;
  const request: SearchRequest = {
    release: call.release,
    type,
    parameters: call.parameters,
    lenient: call.prefers('handling') === 'lenient',
    bases: [call.baseUrl(), baseUrl],
  };
  const page = await call.site.mailbox.search(principal, request).catch((error: unknown) => {
    if (call.named || !(error instanceof SearchError)) throw error;
    const hint = `The search was read as ${getRelease(request.release).label}; to choose a release, use its base, such as /r4.`;
    throw new SearchError(error.code, `${error.message} ${hint}`);
  });
  const included = page.included.filter((item) => principal.mayRead(item.type));
  disclose(call, [...page.matches, ...included]);
  const notes = page.notices.map(({ code, message }) =>
    noteOf(
      httpRules[code === 'parameter-ignored' ? 'search-parameter-unknown' : 'search-incomplete'],
      message,
      'warning',
    ),
  );
  const entries = [
    ...page.matches.map((item) => entryOf(call, item, 'match')),
    ...included.map((item) => entryOf(call, item, 'include')),
    ...outcomeEntries(call, notes),
  ];
  const links = await linksOf(call, request, page);
  const title = `Search results for ${type}`;
  await sendResults(call, { kind: 'searchset', title, total: page.total, links, entries }, page.subset);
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
