import type { Middleware } from 'koa';

const EXPOSED =
  'Location Content-Location Category ETag Last-Modified Link Retry-After Warning WWW-Authenticate X-Request-Id';

/** Undefined until origins are named. Cookies are never allowed: another origin's page brings a token. */
export async function createCors(origins: readonly string[]): Promise<Middleware | undefined> {
  if (origins.length === 0) return undefined;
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
