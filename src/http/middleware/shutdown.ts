import { unavailable } from '../errors.js';
import type { InFlight } from '../server/in-flight.js';
import type { Step } from './step.js';

/** Lets a closing mailbox wait for the request. */
export const countInFlight =
  (inFlight: InFlight): Step =>
  (_, next) => {
    inFlight.begin();
    return next().finally(() => inFlight.end());
  };

export const refuseWhileClosing =
  (inFlight: InFlight): Step =>
  ({ state }, next) => {
    if (inFlight.closing && !state.endpoint.probe)
      throw unavailable('The server is stopping. Send this again.');
    return next();
  };
