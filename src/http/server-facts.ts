import { createRequire } from 'node:module';
import type { LoadedProfile } from '../document/checker.js';
import {
  RELEASE_NAMES,
  type ReleaseName,
  type ResourceFacts,
  type ServerFacts,
} from '../fhir/releases/release.js';
import { getRelease } from '../fhir/releases/releases.js';
import type { RouteTable } from './route-table.js';
import type { Route } from './route.js';
import type { HttpDeps } from './site.js';

const DOCUMENTATION =
  'Holds FHIR documents; it takes no messages or transactions. A document is never changed, and the resources ' +
  'in it are read-only. Bundle and Document name the same collection. Each release has its own base: ' +
  `${RELEASE_NAMES.map((name) => `/${name}`).join(', ')}.`;

/** One for each URL: the same profile may be loaded in several versions or releases. */
function listed(profiles: readonly LoadedProfile[]): { url: string; title: string }[] {
  return [...new Map(profiles.map(({ url, title }) => [url, { url, title }])).values()];
}

function resourcesOf({ mailbox }: HttpDeps, table: RouteTable, release: ReleaseName): ResourceFacts[] {
  const known = new Set(getRelease(release).definitions.resourceTypes);
  const routesByType = new Map<string, Route[]>();
  for (const route of table.routes) {
    if (!route.releases.includes(release) || !table.isOffered(route) || route.interaction === 'tags')
      continue;
    for (const type of table.typesOf(route, release)) {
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
      profiles: listed(supported).map(({ url }) => url),
    };
  });
}

/** What the statement says, taken from the routes that are served and the profiles that are loaded. */
export function serverFacts(
  site: HttpDeps,
  table: RouteTable,
  release: ReleaseName,
  everyRelease: boolean,
): Omit<ServerFacts, 'base' | 'fhirVersion' | 'date' | 'security'> {
  const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };
  const mailbox = table.routes.some((route) => route.interaction === 'mailbox' && table.isOffered(route));
  const profiles = site.mailbox.checker.profiles.filter(
    (profile) => everyRelease || profile.release === release,
  );
  return {
    softwareVersion: version,
    mailbox,
    documentation: DOCUMENTATION,
    resources: resourcesOf(site, table, release),
    documents: mailbox ? listed(profiles.filter(({ declared }) => declared)) : [],
    systemProfiles: listed(profiles.filter(({ system }) => system)),
  };
}
