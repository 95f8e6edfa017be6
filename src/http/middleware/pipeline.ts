import compose from 'koa-compose';
import type { HttpContext } from '../context.js';
import type { HttpDeps } from '../deps.js';
import type { Endpoint } from '../route.js';
import { authenticate, authorizeRoute, checkConnection, limitRate } from './access.js';
import { auditFailure, auditSuccess } from './audit.js';
import { showErrors } from './errors.js';
import { type Monitors, observe } from './observe.js';
import { checkHost, prepareState } from './request-state.js';
import { finishResponse } from './response-headers.js';
import { countInFlight, refuseWhileClosing } from './shutdown.js';
import type { PipelineContext, Step } from './step.js';

/** Every request that the router has matched goes down this list, and its response comes back up. */
export function createPipeline(deps: HttpDeps, monitors: Monitors, cors: Step) {
  const { settings, authenticator } = deps;
  const run = compose([
    countInFlight(monitors.inFlight),
    prepareState(settings, monitors.bytesInFlight),
    observe(deps, monitors),
    finishResponse(settings),
    auditFailure(deps, monitors),
    showErrors(deps),
    checkConnection(authenticator),
    checkHost,
    cors,
    refuseWhileClosing(monitors.inFlight),
    authenticate(authenticator),
    limitRate(settings),
    authorizeRoute,
    auditSuccess(deps, monitors),
    handle,
  ]);
  return (ctx: HttpContext, endpoint: Endpoint): Promise<void> => {
    ctx.params = endpoint.params;
    Object.assign(ctx.state, { endpoint });
    return run(ctx as PipelineContext);
  };
}

async function handle({ state }: PipelineContext): Promise<void> {
  const reply = await state.endpoint.handle();
  if (!reply) return;
  state.report = reply;
  await reply.send();
}
