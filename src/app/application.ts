import type { Middleware } from 'koa';
import { loadSettings } from '../config/load.js';
import type { SettingsInput } from '../config/settings.js';
import { quote } from '../fhir/issues/quote.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import { auditRoutes } from '../http/access/audit/routes.js';
import { BytesInFlight } from '../http/access/bytes-in-flight.js';
import { createCors } from '../http/access/cors.js';
import { createGuard, type RouteAccess } from '../http/access/guard.js';
import { createIdentification } from '../http/access/identify.js';
import { securityOf } from '../http/access/security-facts.js';
import { smartConfigurationRoutes } from '../http/access/smart-configuration.js';
import { openVerifiers } from '../http/access/verifiers.js';
import { errorBoundary, unknownRoute } from '../http/boundary.js';
import { createLog, describeFault, type Log } from '../http/operations/log.js';
import { createMetrics } from '../http/operations/metrics.js';
import { operationRoutes } from '../http/operations/routes.js';
import { Traffic } from '../http/operations/traffic.js';
import { createWitness } from '../http/operations/witness.js';
import { createPlainRouter, type PlainRoute } from '../http/plain-routes.js';
import { createFhirRouter } from '../http/router.js';
import type { HttpDeps } from '../http/site.js';
import type { RequestState } from '../http/state.js';
import { openActivity } from '../mailbox/activity/activity.js';
import { openMailbox } from '../mailbox/open.js';
import { mailboxOptionsOf } from '../mailbox/options.js';
import { zoneNamed } from '../search/zone.js';
import type { Store } from '../store/store.js';
import { createLanding } from '../ui/landing.js';
import { mount } from '../ui/mount.js';
import { inboxRoutes } from '../ui/routes.js';

/** A mailbox with its routes and guards, ready to be mounted in a koa app. */
export interface Application {
  /** Answers the mailbox's own paths, under `prefix` if there is one, and passes on all others untouched. */
  middleware(options?: { prefix?: string }): Middleware;
  /** Answers whatever reaches it with a 404: the last middleware of an app that has no routes of its own. */
  readonly unknownRoute: Middleware;
  /** Every route, with what it declares to the guard. */
  readonly routes: readonly (RouteAccess & { readonly method: string })[];
  /** Finishes the requests in flight, answers new ones with 503, and closes the store. */
  close(): Promise<void>;
}

export interface ApplicationParts {
  /** In place of JSON lines on standard error. */
  log?: Log;
  /** In place of the one that the setting `storage` names. */
  store?: Store;
}

export async function createApplication(
  given: SettingsInput = {},
  parts: ApplicationParts = {},
): Promise<Application> {
  const settings = loadSettings(given);
  const log = parts.log ?? createLog(settings.logLevel);
  // Before the store is opened, so that a fault in them leaves nothing to undo.
  const verifiers = await openVerifiers(settings, log);
  const cors = await createCors(settings.corsOrigin);

  const mailbox = await openMailbox({
    ...mailboxOptionsOf(settings),
    ...(parts.store && { storage: parts.store }),
    log: (level, message) => log[level](message),
  });
  for (const warning of mailbox.warnings) log.warn(warning);

  const logFault = (message: string, error: unknown, requestId?: string) =>
    log.error({ requestId, error: describeFault(error) }, message);
  const site: HttpDeps = {
    mailbox,
    maxBodyBytes: settings.maxBodyBytes,
    security: () => securityOf(settings, verifiers.oauth?.issuer),
    redactRefusals: (sender) => activity.redact(sender),
    onFault: (error, ctx) => logFault('A request failed.', error, (ctx.state as RequestState).requestId),
  };
  const traffic = new Traffic();
  const bytesInFlight = new BytesInFlight(settings.maxBytesInFlight);
  const metrics = createMetrics(mailbox, () => ({ requests: traffic.count, bytes: bytesInFlight.held }));
  const activity = openActivity(mailbox.notes, {
    ...settings,
    onFailure: (error) => logFault('The counts and refusals for the inbox cannot be written.', error),
  });
  const identification = createIdentification(settings, verifiers, mailbox.notes);
  const guard = createGuard({
    settings,
    identification,
    audit: mailbox.audit,
    boundary: errorBoundary(site),
    cors,
    traffic,
    bytesInFlight,
    witness: createWitness(log, metrics, activity),
    onAuditFailure(error, requestId) {
      metrics.auditFailed();
      logFault('An audit record could not be written.', error, requestId);
    },
  });

  const routes = auditRoutes({ zone: zoneNamed(settings.timeZone), maxPageSize: settings.maxPageSize });
  const fhirRouter = createFhirRouter(site, { guard, routes });
  const inboxParts = { site, activity, identification, settings };
  const landing = createLanding(inboxParts, guard);
  const plainRoutes: PlainRoute[] = [
    ...operationRoutes(mailbox, metrics, traffic),
    ...smartConfigurationRoutes(verifiers.oauth?.issuer),
    ...inboxRoutes(inboxParts),
  ];
  const routers = [landing.document, fhirRouter, createPlainRouter(plainRoutes, guard)];
  const guardUnknown = guard({ path: '(unknown)', need: { scope: 'read' }, audit: undefined });
  const last: Middleware<RequestState> = (ctx) =>
    landing.root(ctx, () => guardUnknown(ctx, () => unknownRoute(ctx))) as Promise<void>;

  async function close(): Promise<void> {
    await traffic.close();
    await activity.close();
    await mailbox.close();
    log.flush();
  }
  let closed: Promise<void> | undefined;

  return {
    middleware({ prefix } = {}) {
      if (prefix !== undefined && !/^(\/[\w.~-]+)*\/?$/.test(prefix)) {
        throw new SetupError(`A prefix is a path such as /fhir, not ${quote(prefix)}.`);
      }
      const path = prefix ?? new URL(settings.baseUrl ?? 'http://localhost').pathname;
      return mount(routers, path.replace(/\/$/, ''), prefix === undefined) as Middleware;
    },
    unknownRoute: last as Middleware,
    routes: [...fhirRouter.routes, ...plainRoutes],
    close: () => (closed ??= close()),
  };
}
