import { constants, type KeyObject, sign, verify } from 'node:crypto';

export interface Algorithm {
  readonly jws: string | undefined;
  readonly xml: string;
  readonly key: 'rsa' | 'ec' | 'ed25519';
  /** Null where the scheme has its own hash. */
  readonly hash: string | null;
  readonly pss?: boolean;
  /** The curve that JWS ties to it. */
  readonly curve?: string;
}

export const XMLDSIG = 'http://www.w3.org/2000/09/xmldsig#';
const MORE = 'http://www.w3.org/2001/04/xmldsig-more#';
const CURVES = { 256: 'prime256v1', 384: 'secp384r1', 512: 'secp521r1' };
const ED25519 = 'http://www.w3.org/2021/04/xmldsig-more#eddsa-ed25519';

/** RFC 7518 and RFC 9231. The first that fits a key is the one to sign with. */
export const ALGORITHMS: readonly Algorithm[] = [
  ...([256, 384, 512] as const).flatMap((bits): Algorithm[] => {
    const hash = `sha${bits}`;
    const pss = `http://www.w3.org/2007/05/xmldsig-more#${hash}-rsa-MGF1`;
    return [
      { jws: `RS${bits}`, xml: `${MORE}rsa-${hash}`, key: 'rsa', hash },
      { jws: `PS${bits}`, xml: pss, key: 'rsa', hash, pss: true },
      { jws: `ES${bits}`, xml: `${MORE}ecdsa-${hash}`, key: 'ec', hash, curve: CURVES[bits] },
    ];
  }),
  { jws: 'EdDSA', xml: ED25519, key: 'ed25519', hash: null },
  { jws: 'Ed25519', xml: ED25519, key: 'ed25519', hash: null },
  { jws: 'RS1', xml: `${XMLDSIG}rsa-sha1`, key: 'rsa', hash: 'sha1' },
  { jws: undefined, xml: `${MORE}ecdsa-sha1`, key: 'ec', hash: 'sha1' },
];

export const SHA256_DIGEST = 'http://www.w3.org/2001/04/xmlenc#sha256';

export const DIGESTS: ReadonlyMap<string, string> = new Map([
  [`${XMLDSIG}sha1`, 'sha1'],
  [`${MORE}sha224`, 'sha224'],
  [SHA256_DIGEST, 'sha256'],
  [`${MORE}sha384`, 'sha384'],
  ['http://www.w3.org/2001/04/xmlenc#sha512', 'sha512'],
]);

/** Why the algorithm of this name or URI is refused, if it is. */
export function whyUnsafe(name: string, allowSha1: boolean): string | undefined {
  if (/^none$/i.test(name)) return 'which signs nothing';
  if (/^HS\d|hmac/i.test(name)) return 'an HMAC, which anyone who can check it can also make';
  if (/md[245]$/i.test(name)) return 'which is broken';
  if (/^RS1$|sha1\b/i.test(name) && !allowSha1) return 'and SHA-1 is taken only with --allow-sha1';
  return undefined;
}

export function isWeak(key: KeyObject): boolean {
  return (key.asymmetricKeyDetails?.modulusLength ?? Infinity) < 2048;
}

function parameters({ pss }: Algorithm, key: KeyObject) {
  const padding = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST };
  return { key, dsaEncoding: 'ieee-p1363' as const, ...(pss && padding) };
}

export function verifyWith(algorithm: Algorithm, key: KeyObject, content: Buffer, value: Buffer): boolean {
  if (!key.asymmetricKeyType?.startsWith(algorithm.key)) return false;
  try {
    return verify(algorithm.hash, content, parameters(algorithm, key), value);
  } catch {
    // OpenSSL throws for a value of the wrong length, and for a key that forbids this padding.
    return false;
  }
}

export function signWith(algorithm: Algorithm, key: KeyObject, content: string): Buffer {
  return sign(algorithm.hash, Buffer.from(content), parameters(algorithm, key));
}
