import type { X509Certificate } from 'node:crypto';
import { createRequire } from 'node:module';
import type * as Schema from '@peculiar/asn1-schema';
import type * as X509 from '@peculiar/asn1-x509';

/** What node:crypto does not tell of a certificate. */
export interface CertificateLimits {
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
export function limitsOf(certificate: X509Certificate): CertificateLimits | undefined {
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
