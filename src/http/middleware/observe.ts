import { brokenRules } from '../../mailbox/activity/refusals.js';
import type { BytesInFlight } from '../body/bytes-in-flight.js';
import type { HttpDeps } from '../deps.js';
import { HttpError, RefusedBody } from '../errors.js';
import type { InFlight } from '../server/in-flight.js';
import { describeFault, type Log } from '../server/log.js';
import type { Metrics } from '../server/metrics.js';
import type { Step } from './step.js';

/** What keeps track of the server's work. */
export interface Monitors {
  readonly log: Log;
  readonly metrics: Metrics;
  readonly inFlight: InFlight;
  readonly bytesInFlight: BytesInFlight;
}

/** Reports a finished request to the log, the metrics and the inbox. The first two get no text of the caller's. */
export const observe =
  ({ activity }: HttpDeps, { log, metrics }: Monitors): Step =>
  async (ctx, next) => {
    const started = performance.now();
    await next();
    const milliseconds = performance.now() - started;
    const { method, status } = ctx;
    const { endpoint, requestId, principal, report, error } = ctx.state;
    const { intake } = report;
    const route = endpoint.path;
    const isIntake = endpoint.audit === 'intake' && endpoint.need.scope === 'send' && principal.maySend;
    const refused = error instanceof RefusedBody && intake ? error.issues : [];
    const issues = status >= 400 && error instanceof HttpError ? [error.issue] : refused;
    const rules = brokenRules(issues);

    metrics.request(method, route, status, milliseconds / 1000);
    if (isIntake && status < 400) {
      metrics.intake(intake?.outcome ?? 'stored', intake, rules);
      activity.accepted(principal.name);
    } else if (isIntake && status < 500) {
      metrics.intake('refused', intake, rules);
      activity.refused({
        sender: principal.name,
        status,
        requestId,
        release: intake?.release,
        issues,
        ...intake?.refusal,
      });
    } else if (isIntake) metrics.intake('failed', intake, []);

    const line = {
      requestId,
      method,
      route,
      status,
      ms: Math.round(milliseconds * 10) / 10,
      who: report.signedInAs ?? principal.name,
      document: isIntake ? report.disclosed?.documents[0] : undefined,
      error: error instanceof HttpError && error.cause ? describeFault(error.cause) : undefined,
      rules: rules.length > 0 ? rules : undefined,
    };
    log[status >= 500 ? 'warn' : endpoint.probe && status < 400 ? 'debug' : 'info'](line, 'request');
  };
