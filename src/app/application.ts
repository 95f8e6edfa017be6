import type { Middleware } from 'koa';
import { loadSettings } from '../config/load.js';
import type { SettingsInput } from '../config/settings.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import { quote } from '../fhir/issues/wording.js';
import { createAuthenticator } from '../http/auth/authenticate.js';
import { smartConfigurationRoute } from '../http/auth/discovery.js';
import { openVerifiers } from '../http/auth/verifiers.js';
import { BytesInFlight } from '../http/body/bytes-in-flight.js';
import type { HttpContext } from '../http/context.js';
import type { HttpDeps } from '../http/deps.js';
import { createPipeline } from '../http/middleware/pipeline.js';
import { createCors } from '../http/middleware/response-headers.js';
import type { RouteAccess } from '../http/route.js';
import { Router, unknownRoute } from '../http/router.js';
import { fhirRoutes } from '../http/routes.js';
import { healthRoutes } from '../http/server/health.js';
import { InFlight } from '../http/server/in-flight.js';
import { createLog, describeFault, type Log } from '../http/server/log.js';
import { createMetrics } from '../http/server/metrics.js';
import { openActivity } from '../mailbox/activity/activity.js';
import { openMailbox } from '../mailbox/open.js';
import type { Store } from '../store/store.js';
import { browserRedirects, pageRoutes } from '../ui/routes.js';

/** A mailbox with its routes and middleware, ready to be mounted in a koa app. */
export interface Application {
  /** Answers the mailbox's own paths, under `prefix` if there is one, and passes on all others untouched. */
  middleware(options?: { prefix?: string }): Middleware;
  /** The last middleware of an app that has no routes of its own. It answers 404, or sends a browser to the inbox. */
  readonly unknownRoute: Middleware;
  readonly routes: readonly RouteAccess[];
  /** Finishes the requests in flight, answers new ones with 503, and closes the store. */
  close(): Promise<void>;
}

export interface ApplicationOverrides {
  /** In place of JSON lines on standard error. */
  log?: Log;
  /** In place of the one that the setting `storage` names. */
  store?: Store;
}

export async function createApplication(
  given: SettingsInput = {},
  overrides: ApplicationOverrides = {},
): Promise<Application> {
  const settings = loadSettings(given);
  const log = overrides.log ?? createLog(settings.logLevel);
  // These come before the store is opened, so that a fault in them leaves nothing to undo.
  const verifiers = await openVerifiers(settings, log);
  const cors = await createCors(settings.corsOrigin);

  const mailbox = await openMailbox({
    ...settings,
    storage: overrides.store ?? settings.storage,
    log: (level, message) => log[level](message),
  });
  for (const warning of mailbox.warnings) log.warn(warning);

  const logFault: HttpDeps['logFault'] = (message, error, requestId) =>
    log.error({ requestId, error: describeFault(error) }, message);
  const activity = openActivity(mailbox.keyValues, {
    ...settings,
    onFailure: (error) => logFault('The counts and refusals for the inbox cannot be written.', error),
  });
  const authenticator = createAuthenticator(settings, verifiers, mailbox.keyValues);
  const deps: HttpDeps = {
    settings,
    mailbox,
    activity,
    authenticator,
    issuer: verifiers.oauth?.issuer,
    logFault,
  };

  const inFlight = new InFlight();
  const bytesInFlight = new BytesInFlight(settings.maxBytesInFlight);
  const metrics = createMetrics(mailbox, () => ({ requests: inFlight.count, bytes: bytesInFlight.held }));
  const runPipeline = createPipeline(deps, { log, metrics, inFlight, bytesInFlight }, cors);

  const router = new Router(deps);
  const redirects = browserRedirects(deps);
  router.add([
    redirects.toDocument,
    ...fhirRoutes(router),
    ...healthRoutes(mailbox, metrics, inFlight),
    smartConfigurationRoute(deps.issuer),
    ...pageRoutes(deps),
  ]);

  async function close(): Promise<void> {
    await inFlight.close();
    await activity.close();
    await mailbox.close();
    log.flush();
  }
  let closed: Promise<void> | undefined;

  return {
    middleware({ prefix } = {}) {
      const enter = mountPoint(prefix, settings.baseUrl);
      return async (ctx: HttpContext, next) => {
        const { url } = ctx;
        try {
          const endpoint = enter(ctx) && router.find(ctx, ctx.url === url);
          if (endpoint) return await runPipeline(ctx, endpoint);
        } finally {
          ctx.url = url;
        }
        await next();
      };
    },
    unknownRoute: (ctx: HttpContext) =>
      runPipeline(
        ctx,
        router.find(ctx) ??
          router.endpointOf(ctx, redirects.toInbox.when!(ctx) ? redirects.toInbox : unknownRoute),
      ),
    routes: router.routes,
    close: () => (closed ??= close()),
  };
}

/**
 * Gives a function that cuts the prefix from a request's path, and says whether the request may be the mailbox's.
 * Without a prefix, the path of the base URL is cut where it is present: a proxy may have cut it already.
 */
function mountPoint(given: string | undefined, baseUrl = 'http://localhost'): (ctx: HttpContext) => boolean {
  if (given !== undefined && !/^(\/[\w.~-]+)*\/?$/.test(given)) {
    throw new SetupError(`A prefix is a path such as /fhir, not ${quote(given)}.`);
  }
  const prefix = (given ?? new URL(baseUrl).pathname).replace(/\/$/, '');
  return (ctx) => {
    const { path } = ctx;
    if (prefix === '') return true;
    if (path !== prefix && !path.startsWith(`${prefix}/`)) return given === undefined;
    ctx.path = path.slice(prefix.length) || '/';
    return true;
  };
}
