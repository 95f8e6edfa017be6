import type { Mailbox } from '../../mailbox/mailbox.js';
import { HttpError } from '../http-error.js';
import type { PlainRoute } from '../plain-routes.js';
import { httpRules } from '../rules.js';
import { withinSeconds } from './deadline.js';
import type { Metrics } from './metrics.js';
import type { Traffic } from './traffic.js';

const notReady = (message: string, cause?: unknown) =>
  new HttpError(503, httpRules['server-unavailable'], message, { headers: { 'Retry-After': '5' }, cause });

/** The probes and the metrics. */
export function operationRoutes(mailbox: Mailbox, metrics: Metrics, traffic: Traffic): PlainRoute[] {
  // Anybody may ask, so those who ask at once share one question to the store.
  let ping: Promise<void> | undefined;

  const live: PlainRoute['handle'] = (ctx) => {
    ctx.body = { status: 'ok' };
  };

  const ready: PlainRoute['handle'] = async (ctx) => {
    if (traffic.closing) throw notReady('The server is stopping.');
    try {
      await (ping ??= withinSeconds(5, mailbox.ping()).finally(() => (ping = undefined)));
    } catch (error) {
      throw notReady('The store cannot take a document just now.', error);
    }
    return live(ctx);
  };

  const probe = { method: 'GET', need: { scope: 'open' }, audit: undefined, probe: true } as const;
  return [
    { ...probe, path: '/health', handle: ready },
    { ...probe, path: '/health/ready', handle: ready },
    { ...probe, path: '/health/live', handle: live },
    {
      ...probe,
      path: '/metrics',
      need: { scope: 'metrics' },
      async handle(ctx) {
        ctx.body = await metrics.text();
        ctx.set('Content-Type', metrics.contentType);
      },
    },
  ];
}
