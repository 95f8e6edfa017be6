import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import type { HttpContext } from '../state.js';

const HOST = /^([\w.-]{1,253}|\[[\da-f:.]{2,45}\])(:\d{1,5})?$/i;

/** A caller's own id is not taken: it would go into the logs, and could say anything. */
export function requestIdOf(req: IncomingMessage, trustProxy: boolean): string {
  const given = req.headers['x-request-id'];
  return trustProxy && typeof given === 'string' && /^[\w.:=-]{1,128}$/.test(given) ? given : randomUUID();
}

/** The last address in X-Forwarded-For is the one that the proxy added; the caller wrote any before it. */
export function addressOf(req: IncomingMessage, trustProxy: boolean): string | undefined {
  const forwarded = trustProxy ? String(req.headers['x-forwarded-for']).split(',').at(-1)!.trim() : '';
  return forwarded !== '' && isIP(forwarded) ? forwarded : req.socket.remoteAddress;
}

/** Undefined if the Host header is malformed. */
export function baseUrlOf(ctx: HttpContext): string | undefined {
  const host = ctx.host || hostOfSocket(ctx.req);
  const origin = `${ctx.protocol === 'https' ? 'https' : 'http'}://${host}`;
  return HOST.test(host) && URL.canParse(origin) ? origin + prefixOf(ctx) : undefined;
}

/** HTTP/1.0 need not name a host. */
function hostOfSocket({ socket }: IncomingMessage): string {
  const { localAddress = 'localhost', localPort = 80 } = socket;
  return `${isIP(localAddress) === 6 ? `[${localAddress}]` : localAddress}:${localPort}`;
}

/** What has been cut from the front of the path by mounting, whoever did it. */
function prefixOf(ctx: HttpContext): string {
  if (ctx.url === ctx.originalUrl) return '';
  const whole = ctx.originalUrl.split('?', 1)[0]!;
  const { path } = ctx;
  const prefix = whole.endsWith(path) ? whole.slice(0, -path.length) : path === '/' ? whole : '';
  return /^(\/[\w.~%@:+-]+)+$/.test(prefix) ? prefix : '';
}
