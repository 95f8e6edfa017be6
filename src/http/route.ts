import type { ParameterFacts } from '../fhir/releases/capability-statement.js';
import { RELEASE_NAMES, type ReleaseName } from '../fhir/releases/release.js';
import { getRelease } from '../fhir/releases/releases.js';
import type { AuditDraft } from '../store/store.js';
import type { HttpContext } from './context.js';
import type { Failure } from './errors.js';
import type { FhirRequest } from './fhir-request.js';
import type { Handled } from './reply.js';

/** The permission that a route needs. */
export interface Need {
  /** A credential that may only send also meets `read`, for its own documents. */
  readonly scope: 'open' | 'send' | 'read' | 'admin' | 'metrics';
  /** The resource type that a SMART scope must cover. `:type` stands for the one in the path. */
  readonly type?: string;
  /** The SMART v2 permission on that type. With none, any valid token will do. */
  readonly permission?: 'c' | 'r' | 's' | 'rs' | 'd';
  /** With `read`: reading one's own documents is not enough. */
  readonly ofAll?: true;
}

/** R4's codes for interactions, with the operations and DSTU1's own routes. */
export type Interaction =
  | 'mailbox'
  | 'create'
  | 'transaction'
  | 'generate-metadata'
  | 'read'
  | 'vread'
  | 'delete'
  | 'search-type'
  | 'history-instance'
  | 'history-type'
  | 'validate'
  | 'document'
  | 'tags'
  | 'archive'
  | 'capabilities';

/** The releases in which the requests of IHE MHD are taken. */
export const MHD_RELEASES = RELEASE_NAMES.filter((name) => getRelease(name).documentReference.sentParameters);

/** What every route declares to the router and the middleware. */
export interface RouteAccess {
  /** A GET route answers HEAD too. */
  readonly method: 'GET' | 'POST' | 'DELETE' | 'OPTIONS';
  /** A pattern such as `/Bundle/:id`. It stands for the request's path in the log, the metrics and the audit. */
  readonly path: string;
  /** The releases under whose bases, such as `/r4`, it is served as well as at the root. */
  readonly releases?: readonly ReleaseName[];
  readonly need: Need;
  /** The action under which a request is audited. A refused intake becomes a `refusal`. */
  readonly audit: AuditDraft['action'] | undefined;
  /** A health probe is answered while the mailbox closes, and is logged only if it fails. */
  readonly probe?: boolean;
}

/** A route outside the FHIR API, which the capability statement does not list: a page, a probe, the metrics. */
export interface PlainRoute extends RouteAccess {
  /** Narrows the route to some of the requests for its path. */
  when?(ctx: HttpContext): boolean;
  handle(ctx: HttpContext): Handled;
  /** Writes an error in place of an OperationOutcome. */
  sendError?(ctx: HttpContext, failure: Failure): void | Promise<void>;
}

/** A route of the FHIR API. The capability statement is made from these. */
export interface FhirRoute extends RouteAccess {
  readonly releases: readonly ReleaseName[];
  readonly interaction: Interaction;
  /**
   * What `:type` may be. By default it is a type that is held in documents and has no routes of its own.
   * `any` allows every resource type, and `Document`.
   */
  readonly types?: 'any';
  /** Whether only R4 and later define this path, although DSTU1's base serves it too. */
  readonly modern?: boolean;
  /** For the statement: the parameters of a search that does not go through the mailbox's index. */
  searchParameters?(release: ReleaseName): readonly ParameterFacts[];
  handle(request: FhirRequest): Handled;
}

export type Route = PlainRoute | FhirRoute;

export const isFhirRoute = (route: Route): route is FhirRoute => 'interaction' in route;

/** A route as it applies to one request. `Router.endpoint` makes it, and the middleware serves it. */
export interface Endpoint extends Pick<RouteAccess, 'path' | 'need' | 'audit' | 'probe'> {
  /** The named parts of the path, such as `:type` and `:id`. */
  readonly params: Readonly<Record<string, string | undefined>>;
  handle(): Handled;
  sendError(failure: Failure): void | Promise<void>;
}

/** A route of one collection: `path` follows the collection's name, and `handle` is given that name. */
interface CollectionRoute extends Pick<FhirRoute, 'method' | 'path' | 'audit' | 'interaction'> {
  readonly need: Omit<Need, 'type'>;
  readonly releases?: FhirRoute['releases'];
  handle(request: FhirRequest, type: string): Handled;
}

function routeUnder(head: string, route: CollectionRoute): FhirRoute {
  return {
    ...route,
    path: `/${head}${route.path}`,
    releases: route.releases ?? RELEASE_NAMES,
    need: { ...route.need, type: head === ':type' ? head : 'Bundle' },
    modern: head === 'Bundle',
    handle: (request) => route.handle(request, request.match.params.type ?? head),
  };
}

/** The route under both names of the documents. */
export function forDocuments(route: CollectionRoute): FhirRoute[] {
  return [routeUnder('Bundle', route), routeUnder('Document', route)];
}

/** The route for the documents, and for each type of resource that is read out of them. */
export function forEveryType(route: CollectionRoute): FhirRoute[] {
  return [...forDocuments(route), routeUnder(':type', route)];
}
