// https://hl7.org/fhir/R4/structuredefinition.html#search
import { hash } from 'node:crypto';
import type { LoadedProfile } from '../../document/checker.js';
import { DEFAULT_READ_LIMITS } from '../../fhir/formats/limits.js';
import { setChild } from '../../fhir/formats/plain.js';
import { read } from '../../fhir/formats/read.js';
import { SILENT } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import type { Node } from '../../fhir/model/node.js';
import type { ParameterFacts } from '../../fhir/releases/capability-statement.js';
import { RELEASE_NAMES, type ReleaseName } from '../../fhir/releases/release.js';
import { getRelease, releasesWhere } from '../../fhir/releases/releases.js';
import type { Mailbox, Subset } from '../../mailbox/mailbox.js';
import { applySubset, SUBSETTED } from '../../mailbox/render/subset.js';
import { fold } from '../../search/fold.js';
import { parseSubset } from '../../search/query/subset.js';
import { HttpError } from '../errors.js';
import type { FhirRequest, QueryParameter } from '../fhir-request.js';
import { entityTag } from '../headers/entity-tag.js';
import {
  knownParameters,
  receiveSearchForm,
  SEARCH_FORMS,
  settleReleaseByProfile,
  wholeNumberParameter,
} from '../parameters.js';
import { answeredNotModified } from '../responses/item.js';
import { linkTo, outcomeEntries } from '../responses/results.js';
import { sendResource } from '../responses/send.js';
import type { FhirRoute } from '../route.js';
import { httpRules } from '../rules.js';

interface ProfileParameter extends ParameterFacts {
  matches(profile: LoadedProfile, value: string): boolean;
}

function hasCanonical({ url, version, source }: LoadedProfile, canonical: string): boolean {
  const [wanted = '', wantedVersion = version] = canonical.split('|');
  return (url === wanted || source.aliases?.includes(wanted) === true) && version === wantedVersion;
}

const exact = (name: string, of: (profile: LoadedProfile) => string | undefined): ProfileParameter => ({
  name,
  type: 'token',
  matches: (profile, value) => of(profile) === value,
});

const text = (name: string, of: (profile: LoadedProfile) => string | undefined): ProfileParameter => ({
  name,
  type: 'string',
  matches: (profile, value) => fold(of(profile) ?? '').startsWith(fold(value)),
});

const PROFILE_PARAMETERS: readonly ProfileParameter[] = [
  exact('_id', ({ id }) => id),
  { name: 'url', type: 'uri', documentation: 'The canonical URL, or URL|version.', matches: hasCanonical },
  { name: 'identifier', type: 'token', documentation: 'The same as url.', matches: hasCanonical },
  exact('version', ({ version }) => version),
  text('name', ({ source }) => source.resource.name),
  text('title', ({ title }) => title),
  exact('status', ({ source }) => source.resource.status),
  exact('type', ({ type }) => type),
];

/** The profiles that the operator loaded, without those of their dependencies. */
function readableProfiles(mailbox: Mailbox, release: ReleaseName): LoadedProfile[] {
  return mailbox.checker.profiles.filter((profile) => profile.release === release && profile.source.original);
}

/** One for each resource: the structures of a DSTU1 Profile are loaded one by one, but written together. */
function distinctResources(profiles: readonly LoadedProfile[]): LoadedProfile[] {
  const seen = new Set<string>();
  return profiles.filter(({ source }) => !seen.has(source.original!.text) && seen.add(source.original!.text));
}

/** The profile as its author wrote it, with the id that it has here. */
function profileResource({ release: name, id, source }: LoadedProfile, subset: Subset): Node {
  const release = getRelease(name);
  const original = { ...source.original!, encoding: 'utf-8' };
  // It has been read once, at start-up; what was passed over then is passed over again.
  const node = read(original, release, SILENT, DEFAULT_READ_LIMITS);
  if (!node) throw new Error(`The loaded profile ${source.file} cannot be read again`);
  const subsetted = applySubset(node, subset);
  if (!release.bundle.resourcesHaveIds) return node;
  setChild(node, 'id', id, release);
  if (subsetted) setChild(node, 'meta', { tag: [SUBSETTED] }, release);
  return node;
}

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
function releasesOf(request: FhirRequest) {
  if (request.namedRelease) return [request.namedRelease];
  return [...new Set([request.release, ...RELEASE_NAMES])].filter((release) =>
    request.match.servedIn(release),
  );
}

function readProfile(request: FhirRequest): void {
  request.checkFormat();
  const { id = '' } = request.match.params;
  const profiles = releasesOf(request).flatMap((release) => readableProfiles(request.mailbox, release));
  const profile = profiles.find((candidate) => candidate.id === id);
  if (!profile)
    throw new HttpError(404, httpRules['resource-unknown'], `No loaded profile has the id ${quote(id)}.`);
  request.settleRelease(profile.release);
  const version = hash('sha256', profile.source.original!.text, 'hex').slice(0, 16);
  request.ctx.set('ETag', entityTag(version));
  if (!answeredNotModified(request, version))
    sendResource(request, profileResource(profile, parseSubset(request.parameters)));
}

function meets(profile: LoadedProfile, [name, values]: QueryParameter): boolean {
  const parameter = PROFILE_PARAMETERS.find((candidate) => candidate.name === name);
  return !parameter || values.split(',').some((value) => parameter.matches(profile, value));
}

async function searchProfiles(request: FhirRequest, type: string): Promise<void> {
  await receiveSearchForm(request);
  request.checkFormat();
  settleReleaseByProfile(request, /^(?:url|identifier)$/);
  const { applied, ignored } = knownParameters(request, KNOWN);
  const query = applied.filter(([name]) => name !== '_cursor');
  const [matches = [], ...elsewhere] = releasesOf(request).map((release) =>
    distinctResources(
      readableProfiles(request.mailbox, release).filter((profile) =>
        query.every((pair) => meets(profile, pair)),
      ),
    ),
  );
  const subset = parseSubset(applied);
  const start = wholeNumberParameter(request, '_cursor') ?? 0;
  const count =
    request.parameter('_summary') === 'count' ? 0 : (wholeNumberParameter(request, '_count') ?? PAGE.usual);
  const end = start + Math.min(count, PAGE.largest);

  const from = (position: number) =>
    linkTo(request, type, position > 0 ? [...query, ['_cursor', `${position}`]] : query);
  const links = [{ relation: 'self', url: from(start) }];
  if (count > 0 && end < matches.length) links.push({ relation: 'next', url: from(end) });
  for (const [other] of elsewhere) {
    if (other) links.push({ relation: 'related', url: linkTo(request, type, query, other.release) });
  }
  const entries = matches.slice(start, end).map((profile) => ({
    role: 'match' as const,
    address: { type, id: profile.id },
    title: profile.title,
    updated: Math.floor(performance.timeOrigin),
    resource: profileResource(profile, subset),
  }));
  const bundle = getRelease(request.release).resultBundle({
    base: request.baseUrl(),
    kind: 'searchset',
    title: `Search results for ${type}`,
    total: matches.length,
    links,
    entries: [...entries, ...outcomeEntries(request, ignored)],
  });
  sendResource(request, bundle);
}

const types = new Set(RELEASE_NAMES.map((release) => getRelease(release).rest.profileType));

export const profileRoutes = [...types].flatMap((type): FhirRoute[] => {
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
    ...SEARCH_FORMS.map(({ method, path }): FhirRoute => ({
      ...shared,
      method,
      path: `/${type}${path}`,
      audit: 'search',
      interaction: 'search-type',
      searchParameters: () => PROFILE_PARAMETERS,
      handle: (request) => searchProfiles(request, type),
    })),
  ];
});
