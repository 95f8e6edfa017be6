import type { HttpContext } from '../state.js';

/** Whether a browser says that one of our own pages made the request. Pages cannot set either header. */
export function isFromOurPage(ctx: HttpContext): boolean {
  const { origin, host, 'sec-fetch-site': site } = ctx.req.headers;
  if (site !== undefined) return site === 'same-origin';
  // Browsers send Sec-Fetch-Site only over HTTPS and to loopback.
  return origin === new URL(ctx.state.baseUrl).origin || origin === `${ctx.protocol}://${host}`;
}
