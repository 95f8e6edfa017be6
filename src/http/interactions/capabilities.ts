// https://hl7.org/fhir/R4/http.html#capabilities, http://hl7.org/fhir/DSTU1/http.html#conformance
import { hash, randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import type { LoadedProfile } from '../../document/checker.js';
import { fromPlain } from '../../fhir/formats/plain.js';
import type { Format } from '../../fhir/formats/wire.js';
import { write } from '../../fhir/formats/write.js';
import { escapeAttribute } from '../../fhir/formats/xml/escaping.js';
import { quote } from '../../fhir/issues/wording.js';
import { getOrInsert } from '../../fhir/maps.js';
import type {
  ResourceFacts,
  SecurityStatement,
  ServerFacts,
} from '../../fhir/releases/capability-statement.js';
import { RELEASE_NAMES, type ReleaseName } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import type { Mailbox } from '../../mailbox/mailbox.js';
import { securityOf } from '../auth/discovery.js';
import type { HttpDeps } from '../deps.js';
import { HttpError } from '../errors.js';
import type { FhirRequest } from '../fhir-request.js';
import { entityTag } from '../headers/entity-tag.js';
import { answeredNotModified } from '../responses/item.js';
import { contentTypeOf, sendBytes } from '../responses/send.js';
import { type FhirRoute, isFhirRoute, MHD_RELEASES } from '../route.js';
import type { Router } from '../router.js';
import { httpRules } from '../rules.js';

function documentationOf(mhd: boolean, acceptMedia: readonly string[]): string {
  const files = acceptMedia.length > 0 ? `files of the types ${acceptMedia.join(', ')}` : 'no other files';
  const takes = mhd
    ? `it takes no messages, and no transaction but IHE MHD's. In MHD's requests it takes FHIR documents, and ${files}`
    : 'it takes no messages or transactions';
  return (
    `Holds FHIR documents; ${takes}. A document is never changed, and the resources ` +
    'in it are read-only. Bundle and Document name the same collection. Each release has its own base: ' +
    `${RELEASE_NAMES.map((name) => `/${name}`).join(', ')}.`
  );
}

/** One for each URL: the same profile may be loaded in several versions or releases. */
function listed(profiles: readonly LoadedProfile[]): { url: string; title: string }[] {
  return [...new Map(profiles.map(({ url, title }) => [url, { url, title }])).values()];
}

function resourcesOf(mailbox: Mailbox, router: Router, release: ReleaseName): ResourceFacts[] {
  const known = new Set(getRelease(release).definitions.resourceTypes);
  const routesByType = new Map<string, FhirRoute[]>();
  for (const route of router.routes.filter(isFhirRoute)) {
    if (!route.releases.includes(release) || !router.isOffered(route) || route.interaction === 'tags')
      continue;
    for (const type of router.typesOf(route, release)) {
      if (known.has(type)) routesByType.set(type, [...(routesByType.get(type) ?? []), route]);
    }
  }
  const searchable = new Map(mailbox.searchable(release).map((entry) => [entry.type, entry]));
  const profiles = mailbox.checker.profiles.filter((profile) => profile.release === release);
  return [...routesByType.keys()].sort().map((type) => {
    const routes = routesByType.get(type)!;
    const search = routes.find(({ interaction }) => interaction === 'search-type');
    const held = search && !search.searchParameters ? searchable.get(type) : undefined;
    const supported = profiles.filter(
      (profile) => profile.type === type && (profile.declared || profile.system),
    );
    return {
      type,
      interactions: [...new Set(routes.map(({ interaction }) => interaction))],
      parameters: held?.parameters ?? search?.searchParameters?.(release) ?? [],
      includes: held?.includes ?? [],
      revincludes: held?.revincludes ?? [],
      profiles: listed(supported).map(({ url }) => url),
    };
  });
}

/** What the statement says, taken from the routes that are served and the profiles that are loaded. */
function serverFacts(
  { mailbox, settings }: HttpDeps,
  router: Router,
  release: ReleaseName,
  everyRelease: boolean,
): Omit<ServerFacts, 'base' | 'fhirVersion' | 'date' | 'security'> {
  const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };
  const mhd = MHD_RELEASES.includes(release);
  const takesDocuments = !mailbox.readOnly;
  const profiles = mailbox.checker.profiles.filter((profile) => everyRelease || profile.release === release);
  return {
    softwareVersion: version,
    mailbox: takesDocuments,
    mhd,
    documentation: documentationOf(mhd, settings.acceptMedia),
    resources: resourcesOf(mailbox, router, release),
    documents: takesDocuments ? listed(profiles.filter(({ declared }) => declared)) : [],
    systemProfiles: listed(profiles.filter(({ system }) => system)),
  };
}

export function capabilityRoutes(router: Router): FhirRoute[] {
  const date = new Date().toISOString();
  // Anyone may ask, and a statement takes milliseconds to write. Only its base varies, with the Host header.
  const written = new Map<string, { version: string; aroundBase: string[] }>();

  function statementFor(request: FhirRequest, format: Format, security: SecurityStatement) {
    const release = getRelease(request.release);
    const everyRelease = request.namedRelease === undefined;
    const key = [release.name, everyRelease, format, request.pretty, JSON.stringify(security.oauthUris)].join(
      ' ',
    );
    return getOrInsert(written, key, () => {
      const facts = { ...serverFacts(request.deps, router, release.name, everyRelease), security };
      const version = hash('sha256', JSON.stringify([release.name, facts]), 'hex').slice(0, 16);
      const base = randomUUID();
      const node = fromPlain(
        release.capabilityStatement({ ...facts, fhirVersion: release.fhirVersion, base, date }),
        release,
      );
      return {
        version,
        aroundBase: write(node, release, format, { pretty: request.pretty }).split(base),
      };
    });
  }

  async function handle(request: FhirRequest): Promise<void> {
    const { ctx } = request;
    request.checkFormat();
    const mode = request.parameter('mode') ?? 'full';
    if (mode !== 'full' && mode !== 'normative') {
      const message = `This server has no statement in the mode ${quote(mode)}.`;
      throw new HttpError(400, httpRules['request-parameter'], message, { path: 'http.mode' });
    }
    const base = request.namedRelease ? request.baseUrl() : ctx.state.baseUrl;
    const format = request.format();
    const { version, aroundBase } = statementFor(
      request,
      format,
      await securityOf(request.deps.settings, request.deps.issuer),
    );
    ctx.set('Content-Location', `${base}/metadata?version=${version}`);
    ctx.set('ETag', entityTag(version));
    if (ctx.method !== 'OPTIONS' && answeredNotModified(request, version)) return;
    const text = aroundBase.join(
      format === 'xml' ? escapeAttribute(base) : JSON.stringify(base).slice(1, -1),
    );
    sendBytes(request, 200, Buffer.from(text), contentTypeOf(request, format, 'CapabilityStatement'));
  }

  const route = {
    releases: RELEASE_NAMES,
    need: { scope: 'open' },
    audit: undefined,
    interaction: 'capabilities',
    handle,
  } as const;
  return [
    { ...route, method: 'GET', path: '/metadata' },
    { ...route, method: 'OPTIONS', path: '/' },
  ];
}
