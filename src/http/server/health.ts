import type { Mailbox } from '../../mailbox/mailbox.js';
import { unavailable } from '../errors.js';
import type { PlainRoute } from '../route.js';
import { type InFlight, withinSeconds } from './in-flight.js';
import type { Metrics } from './metrics.js';

/** Anybody may read this, so it names no file and no document. */
const DAMAGED = 'Damage was found in the store, and documents may be lost. Run "fhir-mailbox check".';

/** The probes and the metrics. */
export function healthRoutes(mailbox: Mailbox, metrics: Metrics, inFlight: InFlight): PlainRoute[] {
  // Anybody may ask, so those who ask at once share one question to the store.
  let ping: Promise<unknown> | undefined;

  const live: PlainRoute['handle'] = (ctx) => {
    ctx.body = { status: 'ok' };
  };

  const ready: PlainRoute['handle'] = async (ctx) => {
    if (inFlight.closing) throw unavailable('The server is stopping.');
    try {
      await (ping ??= withinSeconds(5, Promise.all([mailbox.ping(), mailbox.alarm.refresh()])).finally(
        () => (ping = undefined),
      ));
    } catch (error) {
      throw unavailable('The store cannot take a document just now.', error);
    }
    // Damage leaves the status at 200: a server that is taken out of service cannot be sent what it has lost.
    const [first] = mailbox.alarm.reports;
    ctx.body = first ? { status: 'damaged', since: first.found, message: DAMAGED } : { status: 'ok' };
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
