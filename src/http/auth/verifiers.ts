import type { Settings } from '../../config/settings.js';
import { SetupError } from '../../fhir/issues/setup-error.js';
import { RELEASE_NAMES } from '../../fhir/releases/release.js';
import type { Log } from '../server/log.js';
import { type CertificateCheck, createCertificateCheck } from './certificate.js';
import type { Issuer } from './issuer.js';
import type { JwtCheck } from './jwt.js';
import { type KeyRing, openKeyRing } from './key-ring.js';

/** The kinds of credential that the operator has configured. */
export interface Verifiers {
  readonly keys: KeyRing | undefined;
  readonly oauth: { readonly issuer: Issuer; readonly check: JwtCheck } | undefined;
  readonly certificates: CertificateCheck | undefined;
}

export const asksForCredentials = ({ keys, issuer, tlsClientCa }: Settings) =>
  Boolean(keys ?? issuer ?? tlsClientCa);

export async function openVerifiers(settings: Settings, log: Log): Promise<Verifiers> {
  refuseUnsafeSettings(settings);
  const { keys, issuer, tlsClientCa } = settings;
  return {
    keys: keys ? openKeyRing(keys, log) : undefined,
    oauth: issuer ? await openOAuth(issuer, settings, log) : undefined,
    certificates: tlsClientCa ? createCertificateCheck(tlsClientCa, settings.clientCertScope) : undefined,
  };
}

/** With these settings an operator would believe the mailbox to be closed when it is not. */
function refuseUnsafeSettings(settings: Settings): void {
  if (!settings.issuer && (settings.jwks ?? settings.audience)) {
    throw new SetupError('--jwks and --audience do nothing without --issuer.');
  }
  if (settings.requireClientCert && !settings.tlsClientCa) {
    throw new SetupError('--require-client-cert needs --tls-client-ca, the authorities that issue them.');
  }
  if (settings.corsOrigin.includes('*') && !asksForCredentials(settings) && !settings.allowAnonymous) {
    throw new SetupError(
      'With no credentials, --cors-origin * would let every web page read the documents. ' +
        'Name the origins, or add --keys.',
    );
  }
}

async function openOAuth(url: string, settings: Settings, log: Log): Promise<Verifiers['oauth']> {
  const { audience, baseUrl } = settings;
  if (!audience && !baseUrl) {
    throw new SetupError(
      '--issuer needs --audience or --base-url, or tokens for other services would work here.',
    );
  }
  // jose is loaded only where it is needed.
  const [{ openIssuer }, { createJwtCheck }] = await Promise.all([import('./issuer.js'), import('./jwt.js')]);
  const issuer = openIssuer(url, settings.jwks, log);
  // SMART's audience is the FHIR base that the client uses, and each release has one.
  const bases = ['', '/', ...RELEASE_NAMES.map((release) => `/${release}`)].map((end) => `${baseUrl}${end}`);
  return { issuer, check: createJwtCheck(issuer, audience ? [audience] : bases) };
}
