import { constants } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext, type TlsOptions } from 'node:tls';
import type { Settings } from '../../config/settings.js';
import { SetupError } from '../../fhir/issues/setup-error.js';

/** Reads the certificate files. Undefined for plain HTTP. */
export function tlsOptionsOf(settings: Settings): TlsOptions | undefined {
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
