import type { Middleware } from 'koa';
import { shown } from '../http/boundary.js';
import { HttpError } from '../http/http-error.js';
import type { RequestState } from '../http/state.js';
import { PageContext, type UiDeps } from './page-context.js';

/** Turns an error into a page, and sends whoever is not signed in to do so. */
export function pageBoundary(parts: UiDeps): Middleware<RequestState> {
  return async (ctx, next) => {
    try {
      await next();
    } catch (error) {
      const failure = shown(error);
      if (failure !== error && failure.status >= 500) parts.site.onFault(error, ctx);
      ctx.remove('Content-Disposition');
      if (failure instanceof HttpError) ctx.set(failure.headers);
      const visit = new PageContext(ctx, parts);
      const { keys, issuer } = parts.settings;
      const canSignIn = failure.status === 401 && (keys ?? issuer) !== undefined;

      if (canSignIn && ctx.path.startsWith('/ui/sign-in')) {
        (await import('./pages/sign-in.js')).showSignIn(visit, failure.message);
      } else if (canSignIn && (ctx.method === 'GET' || ctx.method === 'HEAD')) {
        visit.redirect(visit.link('/sign-in', { next: ctx.url === '/ui' ? undefined : ctx.url }));
      } else {
        (await import('./pages/problem.js')).showProblem(visit, failure);
      }
    }
  };
}
