import { once } from 'node:events';
import { createServer, type RequestListener, type Server, type ServerResponse } from 'node:http';
import type { Server as SecureServer } from 'node:https';
import { type AddressInfo, isIP } from 'node:net';
import type { Settings } from '../../config/settings.js';
import { SetupError } from '../../fhir/issues/setup-error.js';
import { isLoopbackName } from '../access/loopback.js';
import { AWAITS_CONTINUE, type Upload } from '../access/upload.js';
import { asksForCredentials } from '../access/verifiers.js';
import { withinSeconds } from './deadline.js';
import { answerMalformed } from './malformed.js';
import { tlsOptionsOf } from './tls.js';
import { Traffic } from './traffic.js';

export interface Listener {
  /** Where it can be reached from this machine. */
  readonly url: string;
  /** Reads the certificate and its key again, for new connections. */
  renewCertificate(): void;
  /** Takes no more connections, and waits for the answers under way. False if it had to cut some off. */
  close(): Promise<boolean>;
}

/** Longer than the 60 s of common load balancers, so that it is they who close an idle connection. */
const KEEP_ALIVE_MS = 65_000;

export async function listen(settings: Settings, handle: RequestListener): Promise<Listener> {
  const { port, idleTimeout } = settings;
  const host = settings.host.replace(/^\[(.*)\]$/, '$1');
  if (!isLoopbackName(host) && !asksForCredentials(settings) && !settings.allowAnonymous) {
    throw new SetupError(
      `With no credentials configured, the mailbox listens on loopback only: on ${host}, anybody could read ` +
        'and erase documents. Add --keys, --issuer or --tls-client-ca, or else --allow-anonymous.',
    );
  }

  const tls = tlsOptionsOf(settings);
  const options = {
    keepAliveTimeout: KEEP_ALIVE_MS,
    headersTimeout: Math.ceil(idleTimeout * 1000),
    connectionsCheckingInterval: Math.ceil(Math.min(idleTimeout, 10) * 250),
    // The guard times bodies itself, and says which limit was passed.
    requestTimeout: 0,
  };
  const server: Server = tls
    ? (await import('node:https')).createServer({ ...options, ...tls })
    : createServer(options);

  const answers = new Traffic();
  const ended = () => answers.end();
  function count(this: ServerResponse): void {
    answers.begin();
    this.once('close', ended);
  }
  const begin: RequestListener = (req, res) => {
    // An answer that waits its turn in a pipeline never closes if the connection is lost first.
    if (res.socket) count.call(res);
    else res.once('socket', count);
    if (answers.closing) res.setHeader('Connection', 'close');
    handle(req, res);
  };
  server.on('request', begin).on('clientError', answerMalformed(idleTimeout));
  server.on('checkContinue', (req: Upload, res) => {
    req[AWAITS_CONTINUE] = true;
    begin(req, res);
  });

  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const cause = code === 'EADDRINUSE' ? 'the port is in use. Choose another with --port.' : message;
    throw new SetupError(`Cannot listen on ${host} port ${port}: ${cause}`);
  }

  const reachable = host === '0.0.0.0' ? '127.0.0.1' : host === '::' ? '::1' : host;
  const name = isIP(reachable) === 6 ? `[${reachable}]` : reachable;
  return {
    url: `${tls ? 'https' : 'http'}://${name}:${(server.address() as AddressInfo).port}`,

    renewCertificate() {
      if (tls) (server as SecureServer).setSecureContext({ ...tlsOptionsOf(settings), ca: tls.ca });
    },

    async close() {
      server.close();
      try {
        await withinSeconds(settings.shutdownTimeout, answers.close());
        return true;
      } catch {
        return false;
      } finally {
        server.closeAllConnections();
      }
    },
  };
}
