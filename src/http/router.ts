import KoaRouter from '@koa/router';
import { quote } from '../fhir/issues/wording.js';
import { getOrInsert } from '../fhir/maps.js';
import { RELEASE_NAMES, type ReleaseName } from '../fhir/releases/release.js';
import { getRelease } from '../fhir/releases/releases.js';
import type { HttpContext } from './context.js';
import type { HttpDeps } from './deps.js';
import { HttpError } from './errors.js';
import { FhirRequest, type MatchedPath, splitBase } from './fhir-request.js';
import { sendFailure } from './responses/send.js';
import { type Endpoint, type FhirRoute, isFhirRoute, type PlainRoute, type Route } from './route.js';
import { httpRules } from './rules.js';

type Layer = KoaRouter['stack'][number];

/** A route whose path fits a request's, whatever its method. */
interface RouteMatch extends MatchedPath {
  readonly route: Route;
}

/** The path's first segment: a resource type, `:type`, or a name such as `Mailbox`. */
const headOf = (route: Route) => route.path.split('/')[1]!;

/** Only a caller with a credential learns which paths and methods there are. */
const ANY_CREDENTIAL = { need: { scope: 'read' }, audit: undefined } as const;

/** The answer to a path that nothing else takes. */
export const unknownRoute: PlainRoute = {
  method: 'GET',
  path: '(unknown)',
  ...ANY_CREDENTIAL,
  handle(ctx) {
    const message = `There is nothing at ${quote(ctx.path)}. POST documents to /Mailbox; GET /metadata lists all that this server does.`;
    throw new HttpError(404, httpRules['route-unknown'], message);
  },
};

/** Holds every route, and chooses the one for a request. Of several that fit, the first to be added wins. */
export class Router {
  readonly routes: Route[] = [];
  private readonly paths = new KoaRouter({ sensitive: true });
  private readonly routesByLayer = new Map<Layer, Route>();
  private readonly types = new Map<string, ReadonlySet<string>>();
  /** The default release comes first, since its tables are the most likely to be loaded. */
  private readonly releases: readonly ReleaseName[];

  constructor(private readonly deps: HttpDeps) {
    this.releases = [...new Set([deps.settings.release, ...RELEASE_NAMES])];
  }

  add(routes: readonly Route[]): void {
    for (const route of routes) {
      this.routes.push(route);
      this.routesByLayer.set(this.paths.register(route.path, [route.method], []) as Layer, route);
    }
  }

  /**
   * Undefined for a path that is not the mailbox's. The context is then left untouched. `sharesRoot` says that
   * `/` may be a host application's too, so that a POST there is ours only if its media type is FHIR's.
   */
  find(ctx: HttpContext, sharesRoot = false): Endpoint | undefined {
    if (sharesRoot && ctx.method === 'POST' && ctx.path === '/' && !/fhir/i.test(ctx.get('Content-Type')))
      return undefined;
    const matches = this.match(ctx);
    const method = ctx.method === 'HEAD' ? 'GET' : ctx.method;
    const chosen = matches.find(({ route }) => route.method === method && this.isOffered(route));
    if (chosen) return this.endpoint(ctx, chosen);
    // The page at the root belongs to the application that mounts the mailbox.
    if (!matches[0] || (ctx.path === '/' && method !== 'POST')) return undefined;
    const handle = () => Promise.reject(this.wrongMethod(ctx, matches));
    const { route } = matches[0];
    const refusing = { method: route.method, path: route.path, ...ANY_CREDENTIAL, handle };
    return this.endpoint(ctx, { ...matches[0], route: refusing });
  }

  /** For a route that is served without being matched by its path. */
  endpointOf(ctx: HttpContext, route: PlainRoute): Endpoint {
    return this.endpoint(ctx, { route, params: {}, servedIn: () => true });
  }

  /** A read-only server still knows the paths that write, and answers 405 there. */
  isOffered(route: Route): boolean {
    return !this.deps.mailbox.readOnly || (route.audit !== 'intake' && route.audit !== 'erasure');
  }

  /** What the first segment of a route's path may be. */
  typesOf(route: FhirRoute, release: ReleaseName): ReadonlySet<string> {
    if (headOf(route) !== ':type') return new Set([headOf(route)]);
    const key = `${release} ${route.types ?? 'held'}`;
    return getOrInsert(this.types, key, () => new Set(this.listTypes(route, release)));
  }

  private listTypes(route: FhirRoute, release: ReleaseName): string[] {
    if (route.types === 'any') return [...getRelease(release).definitions.resourceTypes, 'Document'];
    // A type with a read route of its own, such as AuditEvent, is not read out of documents.
    const hasOwnRead = (type: string) =>
      this.routes.some(
        ({ method, path, releases }) =>
          method === 'GET' && path === `/${type}/:id` && releases?.includes(release),
      );
    return this.deps.mailbox.searchable(release).flatMap(({ type }) => (hasOwnRead(type) ? [] : [type]));
  }

  private match(ctx: HttpContext): RouteMatch[] {
    const { base, rest } = splitBase(ctx.path);
    const path = rest.includes('%') ? rest.replaceAll('%24', '$') : rest;
    const matches: RouteMatch[] = [];
    for (const layer of this.paths.match(path, '').path) {
      const route = this.routesByLayer.get(layer)!;
      const params: RouteMatch['params'] = layer.params(path, layer.captures(path));
      if (!isFhirRoute(route)) {
        const fits = (!base || route.releases?.includes(base)) && (route.when?.(ctx) ?? true);
        if (fits) matches.push({ route, params, servedIn: () => true });
        continue;
      }
      const { type, id } = params;
      // FHIR's own path segments begin with `_` or `$`, and no id does.
      if (id !== undefined && /^[_$]/.test(id)) continue;
      if (type !== undefined && !/^[A-Z][A-Za-z]+$/.test(type)) continue;
      const servedIn = (release: ReleaseName) =>
        route.releases.includes(release) && (type === undefined || this.typesOf(route, release).has(type));
      if (!(base ? servedIn(base) : this.releases.some(servedIn))) continue;
      const isSearch = route.interaction === 'search-type';
      matches.push({ route, params, servedIn, isSearch, modern: route.modern });
    }
    return matches;
  }

  private endpoint(ctx: HttpContext, match: RouteMatch): Endpoint {
    const { route, params } = match;
    const { path, need, audit, probe = false } = route;
    // A plain route gets one too, since the OperationOutcome for its errors needs a release and a format.
    const request = new FhirRequest(ctx, this.deps, splitBase(ctx.path).base, match);
    return {
      ...{ path, need, audit, probe, params },
      handle() {
        if (!isFhirRoute(route)) return route.handle(ctx);
        request.checkRelease();
        return route.handle(request);
      },
      sendError: (failure) =>
        !isFhirRoute(route) && route.sendError
          ? route.sendError(ctx, failure)
          : sendFailure(request, failure),
    };
  }

  private wrongMethod(ctx: HttpContext, matches: readonly RouteMatch[]): HttpError {
    const first = matches[0]!.route;
    const routes = matches
      .map(({ route }) => route)
      .filter((route) => isFhirRoute(route) || route.path === first.path);
    const methods = new Set(routes.filter((route) => this.isOffered(route)).map(({ method }) => method));
    const allowed = [...methods].join(', ').replace('GET', 'GET, HEAD');
    let message = `This path does not take ${ctx.method}${allowed && `, only ${allowed}`}.`;
    if (!isFhirRoute(first)) {
      message = `${first.path} takes ${allowed}.`;
    } else if (routes.some(({ method }) => method === ctx.method)) {
      message = 'This server is read-only: it takes no documents and erases none.';
    } else if (['POST', 'PUT', 'PATCH'].includes(ctx.method)) {
      message +=
        ' Documents are never changed, and resources come only inside them: POST a document to /Mailbox.';
      if (ctx.method === 'POST' && ctx.path.includes('/DocumentReference'))
        message += ' IHE MHD is served under /r4 and /r4b.';
    }
    return new HttpError(405, httpRules['method-not-allowed'], message, { headers: { Allow: allowed } });
  }
}
