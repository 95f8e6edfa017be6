import type { Middleware, Next } from 'koa';
import type { Settings } from '../../config/settings.js';
import type { Audit, AuditDraft } from '../../store/store.js';
import { HttpError } from '../http-error.js';
import { addressOf, baseUrlOf, requestIdOf } from '../operations/arrival.js';
import type { Traffic } from '../operations/traffic.js';
import type { Answered } from '../operations/witness.js';
import { httpRules } from '../rules.js';
import type { HttpContext, RequestState } from '../state.js';
import { actionOf, RequestAudit, typeIn } from './audit-note.js';
import { authorize, type Demand, NOBODY } from './authorize.js';
import type { BytesInFlight } from './bytes-in-flight.js';
import type { Identification } from './identify.js';
import { protectAnswer } from './protect-answer.js';
import { createRateLimit } from './rate.js';
import { discardRest, receiveBody } from './upload.js';

/** What a route declares to the guard. */
export interface RouteAccess {
  /** Its pattern, which stands for the request's path in logs, metrics and audit. */
  readonly path: string;
  readonly need: Demand;
  readonly audit: AuditDraft['action'] | undefined;
  /** A probe: it is answered while the mailbox closes, and logged only if it fails. */
  readonly probe?: boolean;
  /** Writes its errors, in place of the boundary that writes OperationOutcomes. */
  readonly boundary?: Middleware<RequestState>;
}

/** Makes the first middleware of a route. No route is served without one. */
export type Guard = (policy: RouteAccess) => (ctx: HttpContext, next: Next) => Promise<void>;

export interface GuardParts {
  settings: Settings;
  identification: Identification;
  audit: Audit;
  boundary: Middleware<RequestState>;
  cors: Middleware | undefined;
  traffic: Traffic;
  bytesInFlight: BytesInFlight;
  witness: (answered: Answered) => void;
  onAuditFailure: (error: unknown, requestId: string) => void;
}

const unavailable = (message: string) =>
  new HttpError(503, httpRules['server-unavailable'], message, { headers: { 'Retry-After': '5' } });

export function createGuard(parts: GuardParts): Guard {
  const { settings, identification, cors, traffic } = parts;
  const limitRate = settings.rateLimit ? createRateLimit(settings.rateLimit, settings.rateBurst) : undefined;

  async function check(ctx: HttpContext, { need }: RouteAccess): Promise<void> {
    if (need.scope === 'open') return;
    const credential = await identification.identify(ctx);
    // So that a denial is recorded under the caller's name.
    ctx.state.principal = { ...NOBODY, name: credential.name };
    limitRate?.(credential.name);
    ctx.state.principal = authorize(credential, need, typeIn(ctx));
  }

  /** Resolves to false if the request's record could not be written. */
  async function record({ state }: HttpContext, policy: RouteAccess, status: number): Promise<boolean> {
    if (state.audit.written || !actionOf(policy.audit, status)) return true;
    state.audit.written = true;
    try {
      await parts.audit.append(state.audit.draft(status));
      return true;
    } catch (error) {
      parts.onAuditFailure(error, state.requestId);
      return false;
    }
  }

  async function recordFailure(ctx: HttpContext, policy: RouteAccess, error: unknown): Promise<void> {
    // A boundary may answer a denial otherwise, as by a redirect to the sign-in page.
    const status = error instanceof HttpError ? error.status : ctx.status;
    if (status < 500) await record(ctx, policy, status);
    else if (!traffic.closing) {
      // The fault may be that the store does not answer, and the sender should not wait for that twice.
      traffic.begin();
      void record(ctx, policy, status).finally(() => traffic.end());
    }
  }

  return (policy) => async (ctx, next) => {
    const started = performance.now();
    const { req, res, state } = ctx;
    const share = parts.bytesInFlight.share();
    const baseUrl = settings.baseUrl ?? baseUrlOf(ctx);
    state.requestId = requestIdOf(req, settings.trustProxy);
    state.baseUrl = baseUrl ?? 'http://localhost';
    state.principal = NOBODY;
    state.audit = new RequestAudit(ctx, policy, addressOf(req, settings.trustProxy));
    state.receiveBody = () => receiveBody(req, res, settings, share);
    state.reserve = (bytes) => share.take(bytes);

    let allowed = false;
    let error: unknown;

    async function serve(): Promise<void> {
      if (traffic.closing && !policy.probe) throw unavailable('The server is stopping. Send this again.');
      await check(ctx, policy);
      allowed = true;
      await next();
      if (!(await record(ctx, policy, ctx.status))) {
        // Nothing is shown that the audit does not know of.
        for (const name of res.getHeaderNames())
          if (!/^(access-control-|vary)/.test(name)) res.removeHeader(name);
        throw unavailable('The server cannot write its audit record just now. Send this again.');
      }
    }

    traffic.begin();
    try {
      await (policy.boundary ?? parts.boundary)(ctx, async () => {
        try {
          identification.admit(ctx);
          if (!baseUrl) {
            throw new HttpError(
              400,
              httpRules['request-header'],
              'The Host header must be a name and a port.',
              {
                path: 'http.Host',
              },
            );
          }
          await (cors ? cors(ctx, serve) : serve());
        } catch (thrown) {
          throw (error = thrown);
        }
      });
      if (error !== undefined) await recordFailure(ctx, policy, error);
      protectAnswer(ctx, settings);
      parts.witness({
        ctx,
        route: policy.path,
        isIntake: allowed && policy.audit === 'intake',
        quiet: policy.probe === true,
        error,
        milliseconds: performance.now() - started,
      });
    } finally {
      share.release();
      discardRest(req, settings);
      traffic.end();
    }
  };
}
