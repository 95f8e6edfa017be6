import { RELEASE_NAMES } from '../fhir/releases/release.js';
import type { FhirRequest } from './call.js';
import type { Need, Route } from './route.js';

/** A route of one collection: `path` follows the collection's name, and `handle` is given that name. */
interface CollectionRoute extends Pick<Route, 'method' | 'path' | 'audit' | 'interaction'> {
  readonly need: Omit<Need, 'type'>;
  readonly releases?: Route['releases'];
  handle(call: FhirRequest, type: string): Promise<void>;
}

function routeUnder(head: string, route: CollectionRoute): Route {
  return {
    ...route,
    path: `/${head}${route.path}`,
    releases: route.releases ?? RELEASE_NAMES,
    need: { ...route.need, type: head === ':type' ? head : 'Bundle' },
    modern: head === 'Bundle',
    handle: (call) => route.handle(call, call.params.type ?? head),
  };
}

/** The route under both names of the documents. */
export function forDocuments(route: CollectionRoute): Route[] {
  return [routeUnder('Bundle', route), routeUnder('Document', route)];
}

/** The route for the documents, and for each type of resource that is read out of them. */
export function forEveryType(route: CollectionRoute): Route[] {
  return [...forDocuments(route), routeUnder(':type', route)];
}
