import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import type { Settings } from '../../config/settings.js';
import { NOBODY } from '../auth/authorize.js';
import type { BytesInFlight } from '../body/bytes-in-flight.js';
import { RequestBody } from '../body/request-body.js';
import type { HttpContext } from '../context.js';
import { HttpError } from '../errors.js';
import { httpRules } from '../rules.js';
import { auditRecordOf } from './audit.js';
import type { PipelineState, Step } from './step.js';

/** Gives the request its id, base URL and body reader, and lets go of the body at the end. */
export const prepareState =
  (settings: Settings, bytesInFlight: BytesInFlight): Step =>
  (ctx, next) => {
    const baseUrl = settings.baseUrl ?? baseUrlOf(ctx);
    const body = new RequestBody(ctx, settings, bytesInFlight.reserve());
    Object.assign(ctx.state, {
      requestId: requestIdOf(ctx.req, settings.trustProxy),
      address: addressOf(ctx.req, settings.trustProxy),
      baseUrl: baseUrl ?? 'http://localhost',
      hasValidHost: baseUrl !== undefined,
      principal: NOBODY,
      body,
      auditRecord: (status) => auditRecordOf(ctx, status),
      credential: undefined,
      report: {},
      error: undefined,
      auditTried: false,
    } satisfies Omit<PipelineState, 'endpoint'>);
    return next().finally(() => body.release());
  };

/** A separate step, so that the refusal is written by `showErrors`, which needs the state. */
export const checkHost: Step = ({ state }, next) => {
  if (state.hasValidHost) return next();
  const message = 'The Host header must be a name and a port.';
  throw new HttpError(400, httpRules['request-header'], message, { path: 'http.Host' });
};

const HOST = /^([\w.-]{1,253}|\[[\da-f:.]{2,45}\])(:\d{1,5})?$/i;

/** A caller's own id is not taken: it would go into the logs, and could say anything. */
function requestIdOf(req: IncomingMessage, trustProxy: boolean): string {
  const given = req.headers['x-request-id'];
  return trustProxy && typeof given === 'string' && /^[\w.:=-]{1,128}$/.test(given) ? given : randomUUID();
}

/** The last address in X-Forwarded-For is the one that the proxy added; the caller wrote any before it. */
function addressOf(req: IncomingMessage, trustProxy: boolean): string | undefined {
  const forwarded = trustProxy ? String(req.headers['x-forwarded-for']).split(',').at(-1)!.trim() : '';
  return forwarded !== '' && isIP(forwarded) ? forwarded : req.socket.remoteAddress;
}

/** Undefined if the Host header is malformed. */
function baseUrlOf(ctx: HttpContext): string | undefined {
  const host = ctx.host || hostOfSocket(ctx.req);
  const origin = `${ctx.protocol === 'https' ? 'https' : 'http'}://${host}`;
  return HOST.test(host) && URL.canParse(origin) ? origin + prefixOf(ctx) : undefined;
}

/** HTTP/1.0 need not name a host. */
function hostOfSocket({ socket }: IncomingMessage): string {
  const { localAddress = 'localhost', localPort = 80 } = socket;
  return `${isIP(localAddress) === 6 ? `[${localAddress}]` : localAddress}:${localPort}`;
}

/** The prefix that mounting has cut from the path, whether by the mailbox or by the host application. */
function prefixOf(ctx: HttpContext): string {
  if (ctx.url === ctx.originalUrl) return '';
  const whole = ctx.originalUrl.split('?', 1)[0]!;
  const { path } = ctx;
  const prefix = whole.endsWith(path) ? whole.slice(0, -path.length) : path === '/' ? whole : '';
  return /^(\/[\w.~%@:+-]+)+$/.test(prefix) ? prefix : '';
}
