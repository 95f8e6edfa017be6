import { constants } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import {
  createServer,
  maxHeaderSize,
  type RequestListener,
  type Server,
  type ServerResponse,
  STATUS_CODES,
} from 'node:http';
import type { Server as SecureServer } from 'node:https';
import { type AddressInfo, isIP } from 'node:net';
import type { Duplex } from 'node:stream';
import { createSecureContext, type TlsOptions } from 'node:tls';
import type { Settings } from '../../config/settings.js';
import type { Rule } from '../../fhir/issues/rule.js';
import { SetupError } from '../../fhir/issues/setup-error.js';
import { isLoopbackName } from '../auth/local-only.js';
import { asksForCredentials } from '../auth/verifiers.js';
import { AWAITS_CONTINUE, type Upload } from '../body/upload.js';
import { accessRules, httpRules } from '../rules.js';
import { InFlight, withinSeconds } from './in-flight.js';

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
    // `receiveBody` times bodies itself, and says which limit was passed.
    requestTimeout: 0,
  };
  const server: Server = tls
    ? (await import('node:https')).createServer({ ...options, ...tls })
    : createServer(options);

  const answers = new InFlight();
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

/** Reads the certificate files. Undefined for plain HTTP. */
function tlsOptionsOf(settings: Settings): TlsOptions | undefined {
  const { tlsCert, tlsKey, tlsClientCa, requireClientCert } = settings;
  if (!tlsCert && !tlsKey && !tlsClientCa) return undefined;
  if (!tlsCert || !tlsKey) throw new SetupError('TLS needs both --tls-cert and --tls-key.');
  try {
    const options: TlsOptions = {
      cert: readFileSync(tlsCert),
      key: readFileSync(tlsKey),
      minVersion: 'TLSv1.2',
      handshakeTimeout: settings.idleTimeout * 1000,
      ...(tlsClientCa && {
        ca: readFileSync(tlsClientCa),
        requestCert: true,
        rejectUnauthorized: requireClientCert,
        // A resumed session would have no chain to check, and would outlive its certificate.
        secureOptions: constants.SSL_OP_NO_TICKET,
      }),
    };
    createSecureContext(options);
    return options;
  } catch (error) {
    throw new SetupError(`TLS cannot be set up with ${tlsCert} and ${tlsKey}: ${(error as Error).message}`);
  }
}

/** For what Node's parser refuses before there is a request: that too gets an OperationOutcome. */
function answerMalformed(idleTimeout: number) {
  function faultOf(code: string | undefined): [number, Rule, string] | undefined {
    if (code === 'ERR_HTTP_REQUEST_TIMEOUT') {
      return [408, accessRules['limit-slow-sender'], `The headers took over ${idleTimeout} s (idleTimeout).`];
    }
    if (code === 'HPE_HEADER_OVERFLOW') {
      const message = `The URL and headers are over the limit of ${maxHeaderSize} bytes. POST a long search to _search.`;
      return [431, httpRules['request-header'], message];
    }
    if (!code?.startsWith('HPE_')) return undefined;
    return [400, httpRules['request-header'], `The request is not well-formed HTTP (${code}).`];
  }

  return (error: NodeJS.ErrnoException, socket: Duplex & { _httpMessage?: ServerResponse | null }): void => {
    const fault = faultOf(error.code);
    // Node's own handler looks at the same property, so as not to write into the middle of an answer.
    if (fault && socket.writable && !socket._httpMessage?.headersSent) {
      const [status, { id, code }, text] = fault;
      const details = { coding: [{ system: 'urn:fhir-mailbox:rule', code: id }], text };
      const body = JSON.stringify({
        resourceType: 'OperationOutcome',
        issue: [{ severity: 'error', code, details }],
      });
      socket.write(
        `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n` +
          `Content-Type: application/fhir+json\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
      );
    }
    socket.destroy();
  };
}
