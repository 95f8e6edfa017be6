import type { Settings } from '../../mailbox/settings/settings.js';
import type { Site } from '../site.js';
import { asksForCredentials } from './verifiers.js';

/** What is in force, for the conformance statement. */
export function securityOf(settings: Settings): Site['security'] {
  const { keys, issuer, tlsClientCa, requireClientCert, allowAnonymous } = settings;
  const sentences = [
    keys && 'Bearer tokens that the operator issues are taken, with the scopes send, read and admin.',
    issuer && `JWTs from ${issuer} are taken, with SMART system/ scopes (v1 and v2).`,
    tlsClientCa && `TLS client certificates are ${requireClientCert ? 'required' : 'taken'}.`,
    !asksForCredentials(settings) &&
      `No credential is asked for${allowAnonymous ? '' : ", and only the server's own machine is answered"}.`,
    settings.tlsCert && 'Connections use TLS 1.2 or later.',
    settings.requireSignature && 'A document must have a trusted signature.',
    'Each intake, read, search, erasure and denial is audited.',
  ];
  return {
    cors: settings.corsOrigin.length > 0,
    services: [
      ...(issuer ? (['SMART-on-FHIR', 'OAuth'] as const) : []),
      ...(tlsClientCa ? (['Certificates'] as const) : []),
    ],
    description: sentences.filter(Boolean).join(' '),
  };
}
