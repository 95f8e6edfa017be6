import {
  createPrivateKey,
  createPublicKey,
  type JsonWebKey,
  type KeyObject,
  X509Certificate,
} from 'node:crypto';
import { SetupError } from '../../fhir/issues/setup-error.js';
import { type Algorithm, ALGORITHMS, isWeak } from './algorithms.js';
import { pemBlocks } from './policy.js';
import { sameKey } from './trust.js';

export interface SigningKey {
  readonly privateKey: KeyObject;
  readonly publicKey: KeyObject;
  readonly algorithm: Algorithm;
  /** The certificate chain, with the key's own certificate first. */
  readonly certificates: readonly X509Certificate[];
  readonly name: string | undefined;
}

interface KeyFiles {
  /** The text of a private key, in PEM or as a JWK. */
  readonly key: string;
  /** Certificates in PEM; by default those in `key`. */
  readonly certificates?: string | undefined;
  readonly passphrase?: string | undefined;
  readonly name?: string | undefined;
}

export function readSigningKey(files: KeyFiles): SigningKey {
  const { privateKey, kid } = readPrivateKey(files);
  const publicKey = createPublicKey(privateKey);
  const algorithm = ALGORITHMS.find(
    ({ key, curve }) =>
      key === publicKey.asymmetricKeyType && curve === publicKey.asymmetricKeyDetails?.namedCurve,
  );
  if (!algorithm || isWeak(publicKey)) {
    throw new SetupError('--key must be RSA of 2048 bits or more, EC on P-256, P-384 or P-521, or Ed25519.');
  }

  const chain = pemBlocks(files.certificates ?? files.key, 'CERTIFICATE').map(readCertificate);
  const own = chain.find((certificate) => sameKey(certificate.publicKey, publicKey));
  if (!own && (chain.length > 0 || files.certificates !== undefined)) {
    throw new SetupError('No PEM certificate in --cert is that of the key in --key.');
  }
  const certificates = own ? [own, ...chain.filter((certificate) => certificate !== own)] : [];
  return { privateKey, publicKey, algorithm, certificates, name: files.name ?? kid };
}

function readCertificate(block: string): X509Certificate {
  try {
    return new X509Certificate(block);
  } catch {
    throw new SetupError('A certificate in --cert or --key is damaged.');
  }
}

function readPrivateKey({ key, passphrase = '' }: KeyFiles): { privateKey: KeyObject; kid?: string } {
  try {
    if (!key.trim().startsWith('{')) return { privateKey: createPrivateKey({ key, passphrase }) };
    const jwk = JSON.parse(key.trim()) as JsonWebKey & { kid?: string };
    return { privateKey: createPrivateKey({ key: jwk, format: 'jwk' }), kid: jwk.kid };
  } catch {
    // The parser's own message may quote the key.
    throw new SetupError(
      key.includes('ENCRYPTED')
        ? '--key is encrypted: give its passphrase with --passphrase-file.'
        : '--key must hold a private key, in PEM or as a JWK.',
    );
  }
}
