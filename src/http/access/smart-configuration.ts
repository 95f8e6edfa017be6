import { RELEASE_NAMES } from '../../fhir/releases/release.js';
import { HttpError } from '../http-error.js';
import type { PlainRoute } from '../plain-routes.js';
import { httpRules } from '../rules.js';
import type { Issuer } from './issuer.js';

const PATH = '/.well-known/smart-configuration';

/** The issuer's to say. */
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
export function smartConfigurationRoutes(issuer: Issuer | undefined): PlainRoute[] {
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
  return ['', ...RELEASE_NAMES.map((release) => `/${release}`)].map((base) => ({
    method: 'GET',
    path: base + PATH,
    need: { scope: 'open' },
    audit: undefined,
    handle,
  }));
}
