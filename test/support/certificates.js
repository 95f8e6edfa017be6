import 'reflect-metadata';
import { createPublicKey, generateKeyPairSync, webcrypto } from 'node:crypto';
import * as x509 from '@peculiar/x509';

export { x509 };

const DAY = 86_400_000;
export const daysFromNow = (days) => new Date(Date.now() + days * DAY);

const KINDS = {
  rsa: ['rsa', { modulusLength: 2048 }],
  'short rsa': ['rsa', { modulusLength: 1024 }],
  p256: ['ec', { namedCurve: 'P-256' }],
  p384: ['ec', { namedCurve: 'P-384' }],
  p521: ['ec', { namedCurve: 'P-521' }],
  ed25519: ['ed25519', {}],
};

export function makeKey(kind = 'p256') {
  const { privateKey, publicKey } = generateKeyPairSync(...KINDS[kind]);
  return { privateKey, publicKey, keyPem: privateKey.export({ type: 'pkcs8', format: 'pem' }) };
}

/**
 * A key and its certificate, made for one test run. Without an issuer it signs itself.
 * `pem` is its own certificate; `chain` also has those above it, less the root's.
 */
export async function makeHolder(subject, options = {}) {
  const { issuer, ca = false, pathLength, key = makeKey(options.kind), hash = 'SHA-256' } = options;
  const { from = daysFromNow(-1), to = daysFromNow(1), extensions = [] } = options;
  const { keyCertSign, digitalSignature } = x509.KeyUsageFlags;
  const { usage = ca ? keyCertSign : digitalSignature } = options;

  const jwk = (issuer ?? key).privateKey.export({ format: 'jwk' });
  const algorithm =
    jwk.kty === 'RSA' ? { name: 'RSASSA-PKCS1-v1_5', hash } : { name: 'ECDSA', namedCurve: jwk.crv, hash };
  const certificate = await x509.X509CertificateGenerator.create(
    {
      subject,
      issuer: issuer?.subject ?? subject,
      notBefore: from,
      notAfter: to,
      publicKey: createPublicKey(key.privateKey).export({ type: 'spki', format: 'der' }),
      signingKey: await webcrypto.subtle.importKey('jwk', jwk, algorithm, false, ['sign']),
      signingAlgorithm: algorithm,
      extensions: [
        new x509.BasicConstraintsExtension(ca, pathLength, true),
        new x509.KeyUsagesExtension(usage, true),
        ...extensions,
      ],
    },
    webcrypto,
  );
  const chain = [certificate.toString('base64'), ...(issuer?.issuer ? issuer.chain : [])];
  const pem = `${certificate.toString('pem')}\n`;
  return { ...key, subject, issuer, pem, chain, chainPem: pem + (issuer?.issuer ? issuer.chainPem : '') };
}
