import type { Issue } from '../../fhir/issues/rule.js';
import type { Activity } from '../../mailbox/activity/activity.js';
import { brokenRules } from '../../mailbox/activity/refusals.js';
import { HttpError } from '../http-error.js';
import type { HttpContext } from '../state.js';
import { describeFault, type Log } from './log.js';
import type { Metrics } from './metrics.js';

/** A request that has been answered. */
export interface Answered {
  readonly ctx: HttpContext;
  readonly route: string;
  /** It posted a document and was allowed to. */
  readonly isIntake: boolean;
  /** A success is logged at the level `debug`, as befits a probe. */
  readonly quiet: boolean;
  readonly error: unknown;
  readonly milliseconds: number;
}

/** Tells the log, the metrics and the inbox's activity. The first two get nothing that a request wrote. */
export function createWitness(log: Log, metrics: Metrics, activity: Activity): (answered: Answered) => void {
  return ({ ctx, route, isIntake, quiet, error, milliseconds }) => {
    const { method, status } = ctx;
    const { requestId, principal, intake, audit } = ctx.state;
    const issues: readonly Issue[] =
      status < 400 ? [] : (intake?.issues ?? (error instanceof HttpError ? [error.issue] : []));
    const rules = brokenRules(issues);

    metrics.request(method, route, status, milliseconds / 1000);
    if (isIntake && status < 400) {
      metrics.intake(intake?.outcome ?? 'stored', intake, rules);
      activity.accepted(principal.name);
    } else if (isIntake && status < 500) {
      metrics.intake('refused', intake, rules);
      activity.refused({ sender: principal.name, status, requestId, release: intake?.release, issues });
    } else if (isIntake) metrics.intake('failed', intake, []);

    const line = {
      requestId,
      method,
      route,
      status,
      ms: Math.round(milliseconds * 10) / 10,
      who: principal.name,
      document: isIntake ? audit.documents[0] : undefined,
      error: error instanceof HttpError && error.cause ? describeFault(error.cause) : undefined,
      rules: rules.length > 0 ? rules : undefined,
    };
    log[status >= 500 ? 'warn' : quiet && status < 400 ? 'debug' : 'info'](line, 'request');
  };
}
