import type { RequestListener } from 'node:http';
import Koa from 'koa';
import type { Settings } from '../config/settings.js';
import { isLoopbackName } from '../http/auth/local-only.js';
import { asksForCredentials } from '../http/auth/verifiers.js';
import { listen, type Listener } from '../http/server/listener.js';
import { describeFault, type Log } from '../http/server/log.js';
import type { Store } from '../store/store.js';
import { createApplication } from './application.js';

/** The application on a port of its own. Closing it closes the store too. */
export async function startServer(
  settings: Settings,
  overrides: { log: Log; store?: Store },
): Promise<Listener> {
  const { log } = overrides;
  const early: Parameters<RequestListener>[] = [];
  let handle: RequestListener = (...request) => early.push(request);
  // The port first: if it is taken, nothing has been loaded or made on disk.
  const listener = await listen(settings, (req, res) => handle(req, res));
  const application = await createApplication(settings, overrides).catch(async (error: unknown) => {
    for (const [req] of early) req.socket.destroy();
    await listener.close();
    throw error;
  });

  const koa = new Koa().use(replaceUnreadableUrl).use(application.middleware()).use(application.unknownRoute);
  // What gets past the error boundary is nearly always a caller that has hung up.
  koa.on('error', (error) => log.debug({ error: describeFault(error) }, 'A connection failed.'));
  const callback = koa.callback();
  handle = (req, res) => void callback(req, res);
  for (const request of early.splice(0)) handle(...request);

  for (const warning of warningsAbout(settings)) log.warn(warning);
  return {
    ...listener,
    async close() {
      const finished = await listener.close();
      await application.close();
      return finished;
    },
  };
}

/** Koa throws on a target such as `http://[`, which would be a 500. It is a path that we do not have. */
function replaceUnreadableUrl(ctx: Koa.Context, next: Koa.Next): Promise<unknown> {
  try {
    void ctx.path;
  } catch {
    ctx.url = '/(unreadable)';
  }
  return next();
}

function warningsAbout(settings: Settings): string[] {
  const { host, baseUrl, tlsCert } = settings;
  const exposed = !isLoopbackName(host);
  const proxied = baseUrl !== undefined && !isLoopbackName(new URL(baseUrl).hostname);
  if (!asksForCredentials(settings) && (exposed || proxied)) {
    return ['No credential is asked for: whoever can reach this mailbox can read and erase its documents.'];
  }
  return exposed && !tlsCert && !baseUrl?.startsWith('https:')
    ? ['There is no TLS: tokens and documents cross the network unencrypted.']
    : [];
}
