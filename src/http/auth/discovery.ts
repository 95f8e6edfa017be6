/* What the server tells clients about how to authenticate. */
import type { Settings } from '../../config/settings.js';
import type { SecurityStatement } from '../../fhir/releases/capability-statement.js';
import { RELEASE_NAMES } from '../../fhir/releases/release.js';
import { HttpError } from '../errors.js';
import type { PlainRoute } from '../route.js';
import { httpRules } from '../rules.js';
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

/** The `security` of the capability statement. It may ask the OAuth issuer for its endpoints. */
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

/** These are copied from the issuer's own metadata. */
const PASSED_ON = [
  'jwks_uri',
  'authorization_endpoint',
  'token_endpoint',
  'token_endpoint_auth_methods_supported',
  'token_endpoint_auth_signing_alg_values_supported',
  'registration_endpoint',
  'introspection_endpoint',
  'revocation_endpoint',
];

const SCOPES = ['Bundle.c', '*.rs', 'Bundle.d', 'AuditEvent.rs', '*.cruds', 'Bundle.write', '*.read', '*.*'];

/** SMART App Launch, "Conformance": how a backend service finds where to get its token. */
export function smartConfigurationRoute(issuer: Issuer | undefined): PlainRoute {
  const handle: PlainRoute['handle'] = async (ctx) => {
    if (!issuer) throw new HttpError(404, httpRules['route-unknown'], 'This mailbox has no OAuth issuer.');
    const metadata = await issuer.metadata();
    const methods = metadata.token_endpoint_auth_methods_supported;
    // RFC 8414 makes a shared secret the default.
    const offers = (method: string) =>
      (Array.isArray(methods) ? methods : ['client_secret_basic']).includes(method);
    ctx.body = {
      issuer: issuer.url,
      ...Object.fromEntries(PASSED_ON.map((name) => [name, metadata[name]])),
      grant_types_supported: ['client_credentials'],
      code_challenge_methods_supported: ['S256'],
      scopes_supported: SCOPES.map((scope) => `system/${scope}`),
      capabilities: [
        ...(offers('private_key_jwt') ? ['client-confidential-asymmetric'] : []),
        ...(offers('client_secret_basic') ? ['client-confidential-symmetric'] : []),
        'permission-v1',
        'permission-v2',
      ],
    };
  };
  const path = '/.well-known/smart-configuration';
  return { method: 'GET', path, releases: RELEASE_NAMES, need: { scope: 'open' }, audit: undefined, handle };
}
