import { createPublicKey, type KeyObject, X509Certificate } from 'node:crypto';
import type { TrustedKey } from './files.js';

/** A public key, with what is said of its holder. */
export interface Holder {
  readonly key: KeyObject;
  readonly certificate?: X509Certificate | undefined;
  readonly name?: string | undefined;
}

export function anchorsOf(trust: readonly TrustedKey[]): Holder[] {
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
export function subjectOf(certificate: X509Certificate): string {
  const subject = certificate.subject as string | undefined;
  return subject ? subject.split('\n').reverse().join(',') : (certificate.subjectAltName ?? '');
}

export function nameOf({ certificate, name }: Holder): string | undefined {
  return certificate ? subjectOf(certificate) : name;
}
