import { createPublicKey, type KeyObject, X509Certificate } from 'node:crypto';
import { createRequire } from 'node:module';
import type * as Schema from '@peculiar/asn1-schema';
import type * as X509 from '@peculiar/asn1-x509';
import { quote } from '../../fhir/issues/wording.js';
import { isWeak } from './algorithms.js';
import type { TrustedKey } from './policy.js';

/** A public key, with the certificate or the name of its holder. */
export interface KeyHolder {
  readonly key: KeyObject;
  readonly certificate?: X509Certificate | undefined;
  readonly name?: string | undefined;
}

export function anchorsOf(trust: readonly TrustedKey[]): KeyHolder[] {
  return trust.map(({ key, certificate, name }) => ({
    key: createPublicKey(key),
    certificate: certificate === undefined ? undefined : new X509Certificate(certificate),
    name,
  }));
}

/** `KeyObject.equals` leaves an error behind in OpenSSL when the keys' types differ. */
export function sameKey(one: KeyObject, other: KeyObject): boolean {
  return one.asymmetricKeyType === other.asymmetricKeyType && one.equals(other);
}

/** A certificate's subject as RFC 4514 writes it: the most specific part first. */
export function certificateSubject(certificate: X509Certificate): string {
  const subject = certificate.subject as string | undefined;
  return subject ? subject.split('\n').reverse().join(',') : (certificate.subjectAltName ?? '');
}

export function nameOf({ certificate, name }: KeyHolder): string | undefined {
  return certificate ? certificateSubject(certificate) : name;
}

interface ChainContext {
  readonly anchors: readonly KeyHolder[];
  /** The certificates that came with the signature, in any order. */
  readonly carried: readonly X509Certificate[];
  readonly time: Date;
  readonly allowSha1: boolean;
}

/** The signer as a trust anchor vouches for it, or the reason why no anchor does. */
export type TrustResult = { readonly holder: KeyHolder } | { readonly untrusted: string };

/** Certificates that sign each other have more paths than can be walked. */
const MOST_LINKS = 64;

/** Looks for a path from a signer's key to an anchor (RFC 5280, 6.1, without revocation). */
export function checkTrust(signer: KeyHolder, context: ChainContext): TrustResult {
  const { anchors, carried } = context;
  let untrusted: string | undefined;
  let links = 0;

  const isAnchor = (certificate: X509Certificate) =>
    anchors.some((anchor) => anchor.certificate?.raw.equals(certificate.raw));
  const issuers = [...anchors.flatMap((anchor) => anchor.certificate ?? []), ...carried];

  function leadsToAnchor(path: X509Certificate[]): boolean {
    const last = path.at(-1)!;
    if (isAnchor(last)) {
      const fault = faultIn(path, context);
      untrusted ??= fault;
      return fault === undefined;
    }
    return issuers.some(
      (issuer) =>
        !path.includes(issuer) &&
        last.checkIssued(issuer) &&
        ++links <= MOST_LINKS &&
        last.verify(issuer.publicKey) &&
        leadsToAnchor([...path, issuer]),
    );
  }

  // Anyone can wrap a key in a certificate, so a pinned key's holder is named by the anchor alone.
  for (const anchor of anchors.filter(({ key }) => sameKey(key, signer.key))) {
    if (!anchor.certificate || leadsToAnchor([anchor.certificate])) return { holder: anchor };
  }
  if (signer.certificate && leadsToAnchor([signer.certificate])) return { holder: signer };
  return { untrusted: untrusted ?? 'its key leads to none that --trust names' };
}

/** `path` runs from the signer's certificate to an anchor. */
function faultIn(path: readonly X509Certificate[], { time, allowSha1 }: ChainContext): string | undefined {
  for (const [depth, certificate] of path.entries()) {
    const subject = `the certificate of ${quote(certificateSubject(certificate))}`;
    const [from, to] = [new Date(certificate.validFrom), new Date(certificate.validTo)];
    if (!(from <= time && time <= to)) {
      return `${subject} runs from ${from.toJSON()} to ${to.toJSON()}, and the signing time is ${time.toJSON()}`;
    }
    const limits = limitsOf(certificate);
    if (!limits) return `the extensions of ${subject} cannot be read`;
    const { signs, pathLength, unchecked, weakHash } = limits;
    if (unchecked) return `${subject} has a restriction (${unchecked}) that is not checked here`;
    if (depth === 0 && !signs) return `the key usage of ${subject} does not allow signing`;
    if (depth > 0 && !certificate.ca) return `${subject} issued another, but is not an authority's`;
    if (depth - 1 > pathLength) return `${subject} allows only ${pathLength} authorities below it`;
    if (isWeak(certificate.publicKey)) return `the key of ${subject} is too short`;
    // Nothing rests on the signature of the anchor itself.
    if (weakHash && depth < path.length - 1 && !(weakHash === 'SHA-1' && allowSha1)) {
      return `${subject} is signed with ${weakHash}`;
    }
  }
  return undefined;
}

/** The restrictions in a certificate that node:crypto does not expose. */
interface CertificateLimits {
  /** Its key may sign content. */
  readonly signs: boolean;
  /** How many authorities may stand below it. */
  readonly pathLength: number;
  /** The OID of an extension that restricts it in a way that is not evaluated here. */
  readonly unchecked: string | undefined;
  /** The hash that its issuer signed it with, if that hash is broken. */
  readonly weakHash: 'SHA-1' | 'MD5' | undefined;
}

const WEAK_HASHES = new Map<string, CertificateLimits['weakHash']>([
  ['1.2.840.113549.1.1.4', 'MD5'],
  ['1.2.840.113549.1.1.5', 'SHA-1'],
  ['1.3.14.3.2.29', 'SHA-1'],
  ['1.2.840.10040.4.3', 'SHA-1'],
  ['1.2.840.10045.4.1', 'SHA-1'],
]);

/** Undefined if the certificate's extensions cannot be read. */
function limitsOf(certificate: X509Certificate): CertificateLimits | undefined {
  const load = createRequire(import.meta.url);
  const { AsnConvert } = load('@peculiar/asn1-schema') as typeof Schema;
  const x509 = load('@peculiar/asn1-x509') as typeof X509;
  const understood = [
    x509.id_ce_basicConstraints,
    x509.id_ce_keyUsage,
    x509.id_ce_extKeyUsage,
    x509.id_ce_subjectAltName,
    x509.id_ce_certificatePolicies,
  ];
  try {
    const { tbsCertificate, signatureAlgorithm } = AsnConvert.parse(certificate.raw, x509.Certificate);
    const extensions = [...(tbsCertificate.extensions ?? [])];
    const valueOf = <Value>(id: string, type: new () => Value) => {
      const extension = extensions.find(({ extnID }) => extnID === id);
      return extension && AsnConvert.parse(extension.extnValue, type);
    };
    const usage = valueOf(x509.id_ce_keyUsage, x509.KeyUsage)?.toJSON();
    return {
      signs: !usage || usage.includes('digitalSignature') || usage.includes('nonRepudiation'),
      pathLength: valueOf(x509.id_ce_basicConstraints, x509.BasicConstraints)?.pathLenConstraint ?? Infinity,
      // RFC 5280, 4.2. Name constraints bind even where their issuer did not mark them critical.
      unchecked: extensions.find(
        ({ extnID, critical }) =>
          extnID === x509.id_ce_nameConstraints || (critical && !understood.includes(extnID)),
      )?.extnID,
      weakHash: WEAK_HASHES.get(signatureAlgorithm.algorithm),
    };
  } catch {
    return undefined;
  }
}
