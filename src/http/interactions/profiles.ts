// https://hl7.org/fhir/R4/structuredefinition.html#search
import { createHash } from 'node:crypto';
import type { LoadedProfile } from '../../document/checker.js';
import { quote } from '../../fhir/issues/quote.js';
import { RELEASE_NAMES } from '../../fhir/releases/release.js';
import { getRelease, releasesWhere } from '../../fhir/releases/releases.js';
import { parseSubset } from '../../search/subset.js';
import { answeredNotModified } from '../answers/item.js';
import { linkTo, outcomeEntries } from '../answers/results.js';
import { sendResource } from '../answers/send.js';
import type { FhirRequest, Parameter } from '../call.js';
import { entityTag } from '../headers/entity-tag.js';
import { HttpError } from '../http-error.js';
import {
  distinctResources,
  PROFILE_PARAMETERS,
  profileResource,
  readableProfiles,
} from '../loaded-profiles.js';
import { knownParameters, wholeNumber } from '../parameters.js';
import type { Route } from '../route.js';
import { httpRules } from '../rules.js';
import { decideByProfile, receiveSearchForm, SEARCH_FORMS } from '../search-request.js';

const PAGE = { usual: 20, largest: 100 };
const KNOWN = [
  ...PROFILE_PARAMETERS.map(({ name }) => name),
  '_count',
  '_cursor',
  '_total',
  '_summary',
  '_elements',
];

/** The releases that the answer may be in, the likeliest first. */
function releasesOf(call: FhirRequest) {
  if (call.named) return [call.named];
  return [...new Set([call.release, ...RELEASE_NAMES])].filter((release) => call.match?.servedIn(release));
}

function readProfile(call: FhirRequest): void {
  call.checkFormat();
  const { id = '' } = call.params;
  const profiles = releasesOf(call).flatMap((release) => readableProfiles(call.site.mailbox, release));
  const profile = profiles.find((candidate) => candidate.id === id);
  if (!profile)
    throw new HttpError(404, httpRules['resource-unknown'], `No loaded profile has the id ${quote(id)}.`);
  call.decide(profile.release);
  const version = createHash('sha256').update(profile.source.original!.text).digest('hex').slice(0, 16);
  call.ctx.set('ETag', entityTag(version));
  if (!answeredNotModified(call, version))
    sendResource(call, profileResource(profile, parseSubset(call.parameters)));
}

function meets(profile: LoadedProfile, [name, values]: Parameter): boolean {
  const parameter = PROFILE_PARAMETERS.find((candidate) => candidate.name === name);
  return !parameter || values.split(',').some((value) => parameter.matches(profile, value));
}

async function searchProfiles(call: FhirRequest, type: string): Promise<void> {
  await receiveSearchForm(call);
  call.checkFormat();
  decideByProfile(call, /^(?:url|identifier)$/);
  const { applied, ignored } = knownParameters(call, KNOWN);
  const query = applied.filter(([name]) => name !== '_cursor');
  const [matches = [], ...elsewhere] = releasesOf(call).map((release) =>
    distinctResources(
      readableProfiles(call.site.mailbox, release).filter((profile) =>
        query.every((pair) => meets(profile, pair)),
      ),
    ),
  );
  const subset = parseSubset(applied);
  const start = wholeNumber(call, '_cursor') ?? 0;
  const count = call.parameter('_summary') === 'count' ? 0 : (wholeNumber(call, '_count') ?? PAGE.usual);
  const end = start + Math.min(count, PAGE.largest);

  const from = (position: number) =>
    linkTo(call, type, position > 0 ? [...query, ['_cursor', `${position}`]] : query);
  const links = [{ relation: 'self', url: from(start) }];
  if (count > 0 && end < matches.length) links.push({ relation: 'next', url: from(end) });
  for (const [other] of elsewhere) {
    if (other) links.push({ relation: 'related', url: linkTo(call, type, query, other.release) });
  }
  const entries = matches.slice(start, end).map((profile) => ({
    role: 'match' as const,
    address: { type, id: profile.id },
    title: profile.title,
    updated: Math.floor(performance.timeOrigin),
    resource: profileResource(profile, subset),
  }));
  const bundle = getRelease(call.release).resultBundle({
    base: call.baseUrl(),
    kind: 'searchset',
    title: `Search results for ${type}`,
    total: matches.length,
    links,
    entries: [...entries, ...outcomeEntries(call, ignored)],
  });
  sendResource(call, bundle);
}

const types = new Set(RELEASE_NAMES.map((release) => getRelease(release).rest.profileType));

export const profileRoutes = [...types].flatMap((type): Route[] => {
  // A sender needs to see what its documents are held to, and a profile is nobody's data.
  const shared = {
    releases: releasesWhere(({ rest }) => rest.profileType === type),
    need: { scope: 'read', type },
  } as const;
  return [
    {
      ...shared,
      method: 'GET',
      path: `/${type}/:id`,
      audit: 'read',
      interaction: 'read',
      handle: readProfile,
    },
    ...SEARCH_FORMS.map(({ method, path }): Route => ({
      ...shared,
      method,
      path: `/${type}${path}`,
      audit: 'search',
      interaction: 'search-type',
      searchParameters: () => PROFILE_PARAMETERS,
      handle: (call) => searchProfiles(call, type),
    })),
  ];
});
