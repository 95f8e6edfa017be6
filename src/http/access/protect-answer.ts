import type { HttpContext } from '../state.js';

/** For an answer that sets none of its own: even if a browser took it for a page, nothing in it would run. */
const DEFAULTS = Object.entries({
  'Cache-Control': 'no-store',
  'Content-Security-Policy': "default-src 'none'; frame-ancestors 'none'; sandbox",
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
});

/** Smaller answers go into the socket's buffers at once. */
const LARGE = 1 << 20;

/** The last thing done to every answer. */
export function protectAnswer(ctx: HttpContext, limits: { idleTimeout: number }): void {
  const { res } = ctx;
  if (res.headersSent) return;
  res.setHeader('X-Request-Id', ctx.state.requestId);
  if (ctx.status === 204) return;
  for (const [name, value] of DEFAULTS) if (!res.hasHeader(name)) res.setHeader(name, value);
  // A reader that stops reading would otherwise keep a large answer in memory for ever.
  if (Number(res.getHeader('Content-Length')) > LARGE)
    res.setTimeout(limits.idleTimeout * 1000, () => res.destroy());
}
