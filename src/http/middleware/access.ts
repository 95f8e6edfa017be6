import type { Settings } from '../../config/settings.js';
import type { Authenticator } from '../auth/authenticate.js';
import { authorize, NOBODY } from '../auth/authorize.js';
import { createRateLimit } from '../auth/rate-limit.js';
import type { Step } from './step.js';

/** Turns away what no route may answer, not even an open one. */
export const checkConnection =
  (authenticator: Authenticator): Step =>
  (ctx, next) => {
    authenticator.checkConnection(ctx);
    return next();
  };

export const authenticate =
  (authenticator: Authenticator): Step =>
  async (ctx, next) => {
    const { state } = ctx;
    if (state.endpoint.need.scope !== 'open') {
      state.credential = await authenticator.authenticate(ctx);
      // The caller may do nothing yet, but a denial is recorded under its name.
      state.principal = { ...NOBODY, name: state.credential.name };
    }
    return next();
  };

export function limitRate({ rateLimit, rateBurst }: Settings): Step {
  const takeToken = rateLimit ? createRateLimit(rateLimit, rateBurst) : undefined;
  return ({ state: { credential } }, next) => {
    if (credential) takeToken?.(credential.name);
    return next();
  };
}

export const authorizeRoute: Step = ({ state }, next) => {
  const { need, params } = state.endpoint;
  if (state.credential) state.principal = authorize(state.credential, need, params.type);
  return next();
};
