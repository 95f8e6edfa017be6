import type { Middleware } from 'koa';
import type { RequestState } from '../http/state.js';

/**
 * Offers the routers a request with `prefix` cut from its path. Whatever they do not take goes on as it came.
 * `optional` is for the path of a base URL, which a proxy may or may not have cut already.
 */
export function mount(
  routers: readonly Middleware<RequestState>[],
  prefix: string,
  optional: boolean,
): Middleware<RequestState> {
  const offer = routers.reduceRight(
    (later, router) => (ctx, next) => router(ctx, () => later(ctx, next) as Promise<void>) as Promise<void>,
  );

  return async (ctx, next) => {
    const { url, path } = ctx;
    const prefixed = prefix !== '' && (path === prefix || path.startsWith(`${prefix}/`));
    let ours = prefixed || prefix === '' || optional;
    if (ours) {
      if (prefixed) ctx.path = path.slice(prefix.length) || '/';
      try {
        await offer(ctx, () => Promise.resolve(void (ours = false)));
      } finally {
        ctx.url = url;
      }
    }
    if (!ours) await next();
  };
}
