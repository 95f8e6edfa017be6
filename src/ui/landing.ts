import type { Middleware } from 'koa';
import type { Guard } from '../http/access/guard.js';
import { splitBase } from '../http/call.js';
import { parseAccept } from '../http/headers/accept.js';
import type { HttpContext, RequestState } from '../http/state.js';
import { pageBoundary } from './boundary.js';
import { PageContext, type UiDeps } from './page-context.js';
import { READ_DOCUMENTS } from './routes.js';

/** Whether a person opened this address. Java's HTTP client also asks for HTML first, and then for GIFs. */
function isOpenedInBrowser(ctx: HttpContext): boolean {
  if (ctx.method !== 'GET' && ctx.method !== 'HEAD') return false;
  const accept = ctx.get('Accept');
  if (!accept.includes('html') || '_format' in ctx.query) return false;
  const [first, second] = parseAccept(accept);
  return first?.name === 'text/html' && second?.name !== 'image/gif';
}

/** Sends a browser from a document's FHIR address to its page, and from the root to the inbox. */
export function createLanding(
  parts: UiDeps,
  guard: Guard,
): Record<'document' | 'root', Middleware<RequestState>> {
  const boundary = pageBoundary(parts);

  function landing(path: string, pageOf: (path: string) => string | undefined): Middleware<RequestState> {
    const check = guard({ path, need: READ_DOCUMENTS, audit: undefined, boundary });
    return (ctx, next) => {
      const page = isOpenedInBrowser(ctx) ? pageOf(ctx.path) : undefined;
      if (page === undefined) return next();
      ctx.vary('Accept');
      return check(ctx, () => {
        const visit = new PageContext(ctx, parts);
        return Promise.resolve(visit.redirect(visit.link(page)));
      });
    };
  }

  return {
    document: landing('/Document/:id', (path) => /^\/Document\/[\da-z]+$/.exec(splitBase(path).rest)?.[0]),
    root: landing('/', (path) => (path === '/' ? '' : undefined)),
  };
}
