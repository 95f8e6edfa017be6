import Router from '@koa/router';
import type { Middleware } from 'koa';
import type { Guard, RouteAccess } from './access/guard.js';
import { HttpError } from './http-error.js';
import { httpRules } from './rules.js';
import type { HttpContext, RequestState } from './state.js';

/** A route outside the FHIR API: it has no release, and the statement does not list it. */
export interface PlainRoute extends RouteAccess {
  /** A GET route answers HEAD too. */
  readonly method: 'GET' | 'POST';
  readonly handle: (ctx: HttpContext) => void | Promise<void>;
}

/** Passes on the paths that are not among the routes. */
export function createPlainRouter(routes: readonly PlainRoute[], guard: Guard): Middleware<RequestState> {
  const router = new Router<RequestState>({ sensitive: true });
  for (const route of routes) router.register(route.path, [route.method], [guard(route), route.handle]);

  for (const path of new Set(routes.map((route) => route.path))) {
    const methods = routes.filter((route) => route.path === path).map(({ method }) => method);
    const allow = methods.join(', ').replace('GET', 'GET, HEAD');
    router.all(path, guard({ path, need: { scope: 'read' }, audit: undefined }), () => {
      throw new HttpError(405, httpRules['method-not-allowed'], `${path} takes ${allow}.`, {
        headers: { Allow: allow },
      });
    });
  }
  const dispatch = router.routes() as Middleware<RequestState>;
  // The router would leave its marks on the context even of a request that it passes on.
  return (ctx, next) =>
    router.match(ctx.path, ctx.method).route ? (dispatch(ctx, next) as Promise<void>) : next();
}
