import type { Settings } from '../../config/settings.js';
import type { Step } from './step.js';

/** For an answer that sets none of its own: even if a browser took it for a page, nothing in it would run. */
const DEFAULTS = Object.entries({
  'Cache-Control': 'no-store',
  'Content-Security-Policy': "default-src 'none'; frame-ancestors 'none'; sandbox",
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
});

/** Smaller answers go into the socket's buffers at once. */
const LARGE = 1 << 20;

export const finishResponse =
  ({ idleTimeout }: Settings): Step =>
  async (ctx, next) => {
    await next();
    const { res } = ctx;
    if (res.headersSent) return;
    res.setHeader('X-Request-Id', ctx.state.requestId);
    if (ctx.status === 204) return;
    for (const [name, value] of DEFAULTS) if (!res.hasHeader(name)) res.setHeader(name, value);
    // A reader that stops reading would otherwise keep a large answer in memory for ever.
    if (Number(res.getHeader('Content-Length')) > LARGE)
      res.setTimeout(idleTimeout * 1000, () => res.destroy());
  };

const EXPOSED =
  'Location Content-Location Category ETag Last-Modified Link Retry-After Warning WWW-Authenticate X-Request-Id';

/** Does nothing until origins are named. Cookies are never allowed: another origin's page brings a token. */
export async function createCors(origins: readonly string[]): Promise<Step> {
  if (origins.length === 0) return (_, next) => next();
  const { default: cors } = await import('@koa/cors');
  return cors({
    origin: (ctx) =>
      origins.includes('*') ? '*' : (origins.find((named) => named === ctx.get('Origin')) ?? ''),
    allowMethods: ['GET', 'HEAD', 'POST', 'DELETE', 'OPTIONS'],
    exposeHeaders: EXPOSED.split(' '),
    maxAge: 600,
    keepHeadersOnError: false,
  });
}
