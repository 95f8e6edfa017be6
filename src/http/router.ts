import type { Next } from 'koa';
import { getRelease } from '../fhir/releases/releases.js';
import { archiveRoutes } from './archive.js';
import { attachCall, FhirRequest, splitBase } from './call.js';
import { HttpError } from './http-error.js';
import { capabilityRoutes } from './interactions/capabilities.js';
import { createRoutes } from './interactions/create.js';
import { documentRoutes } from './interactions/document.js';
import { eraseRoutes } from './interactions/erase.js';
import { historyRoutes } from './interactions/history.js';
import { mailboxRoutes } from './interactions/mailbox.js';
import { profileRoutes } from './interactions/profiles.js';
import { readRoutes } from './interactions/read.js';
import { searchRoutes } from './interactions/search.js';
import { tagRoutes } from './interactions/tags.js';
import { validateRoutes } from './interactions/validate.js';
import { type Match, RouteTable } from './route-table.js';
import type { Route, RouteFacts } from './route.js';
import { httpRules } from './rules.js';
import type { HttpDeps } from './site.js';
import type { HttpContext } from './state.js';

type Step = (ctx: HttpContext, next: Next) => unknown;

export interface RouterOptions {
  /** Makes what runs around a route's handler. It fills `ctx.state`, and holds the error boundary. */
  guard: (route: RouteFacts) => Step;
  /** More routes, which the statement then lists too. */
  routes?: readonly Route[] | undefined;
}

export interface FhirRouter {
  (ctx: HttpContext, next: Next): Promise<unknown>;
  readonly routes: readonly Route[];
}

/** The FHIR interface, under each release's base and at the root. Any other path goes to `next` untouched. */
export function createFhirRouter(site: HttpDeps, options: RouterOptions): FhirRouter {
  const routes: Route[] = [
    ...mailboxRoutes,
    ...createRoutes,
    ...readRoutes,
    ...searchRoutes,
    ...historyRoutes,
    ...eraseRoutes,
    ...documentRoutes,
    ...tagRoutes,
    ...profileRoutes,
    ...validateRoutes,
    ...archiveRoutes,
    ...capabilityRoutes(site, () => table),
    ...(options.routes ?? []),
  ];
  const table = new RouteTable(routes, site.mailbox);
  const guards = new Map(routes.map((route) => [route, options.guard(route)]));
  const wrongMethodGuards = new Map(
    routes.map((route) => [route, options.guard({ ...route, need: { scope: 'read' }, audit: undefined })]),
  );

  async function dispatch(ctx: HttpContext, next: Next): Promise<unknown> {
    const { base, rest } = splitBase(ctx.path);
    const matches = table.find(base, rest);
    const method = ctx.method === 'HEAD' ? 'GET' : ctx.method;
    const chosen = matches.find(({ route }) => route.method === method && table.isOffered(route));
    const match = chosen ?? matches[0];
    // The root's own page belongs to whoever mounts us.
    if (!match || (!chosen && !base && rest === '/')) return next();

    const call = new FhirRequest(ctx, site, base, match);
    attachCall(call);
    ctx.params = match.params;
    if (chosen) return guards.get(match.route)!(ctx, () => answer(call, chosen));
    return wrongMethodGuards.get(match.route)!(ctx, () => Promise.reject(wrongMethod(ctx, matches, table)));
  }

  return Object.assign(dispatch, { routes });
}

async function answer(call: FhirRequest, match: Match): Promise<void> {
  call.checkVersions();
  const { named } = call;
  if (named && !match.servedIn(named)) {
    const message = `${getRelease(named).label}, which fhirVersion names, has no such path.`;
    throw new HttpError(404, httpRules['route-unknown'], message);
  }
  await match.route.handle(call);
}

function wrongMethod(ctx: HttpContext, matches: readonly Match[], table: RouteTable): HttpError {
  const routes = matches.map(({ route }) => route);
  const offered = routes.filter((route) => table.isOffered(route));
  const allowed = [
    ...new Set(offered.flatMap(({ method }) => (method === 'GET' ? ['GET', 'HEAD'] : [method]))),
  ];
  let message = `This path does not take ${ctx.method}${allowed.length > 0 ? `, only ${allowed.join(', ')}` : ''}.`;
  if (routes.some(({ method }) => method === ctx.method)) {
    message = 'This server is read-only: it takes no documents and erases none.';
  } else if (['POST', 'PUT', 'PATCH'].includes(ctx.method)) {
    message +=
      ' Documents are never changed, and resources come only inside them: POST a document to /Mailbox.';
  }
  return new HttpError(405, httpRules['method-not-allowed'], message, {
    headers: { Allow: allowed.join(', ') },
  });
}
