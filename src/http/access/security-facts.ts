import type { Settings } from '../../config/settings.js';
import type { SecurityStatement } from '../../fhir/releases/release.js';
import type { Issuer } from './issuer.js';
import { asksForCredentials } from './verifiers.js';

/** SMART's `oauth-uris` extension, which needs a token endpoint. The statement is served without it in an outage. */
async function oauthUrisOf(issuer: Issuer | undefined): Promise<SecurityStatement['oauthUris']> {
  const metadata = await issuer?.metadata().catch(() => undefined);
  const uri = (name: string) => {
    const value = metadata?.[`${name}_endpoint`];
    return typeof value === 'string' ? URL.parse(value)?.href : undefined;
  };
  if (!uri('token')) return undefined;
  return {
    token: uri('token'),
    authorize: uri('authorization'),
    register: uri('registration'),
    introspect: uri('introspection'),
    revoke: uri('revocation'),
  };
}

/** What is in force, for the conformance statement. */
export async function securityOf(settings: Settings, oauth: Issuer | undefined): Promise<SecurityStatement> {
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
    // With --jwks the operator has said not to depend on the issuer, which may be out of this server's reach.
    oauthUris: settings.jwks === undefined ? await oauthUrisOf(oauth) : undefined,
  };
}
