import { createPublicKey, type KeyObject, publicDecrypt, X509Certificate } from 'node:crypto';
import { quote } from '../../fhir/issues/wording.js';
import { whyUnsafe } from './algorithms.js';
import type { SignedBundle } from './canonical/forms.js';
import { invalid, unverifiable } from './fault.js';
import { certificateSubject, type KeyHolder } from './trust.js';

/** What a signature is checked against. */
export interface VerifyContext {
  readonly bundle: SignedBundle;
  readonly targetFormat: string | undefined;
  readonly anchors: readonly KeyHolder[];
  readonly allowSha1: boolean;
}

/** What a signature says of its key. */
export interface KeyHints {
  readonly certificates: readonly X509Certificate[];
  readonly key: KeyObject | undefined;
  /** `kid` or `KeyName`. */
  readonly name: string | undefined;
}

/** A signature whose value is valid. Whether its signer is trusted is decided later. */
export interface ValidSignature {
  readonly signer: KeyHolder;
  readonly hints: KeyHints;
  /** The signing time, if the signature covers one. */
  readonly time: Date | undefined;
  /** What could change without breaking the signature, in a sentence. */
  readonly caveat: string | undefined;
  /** What the signature leaves out, if that is too much for it to vouch for the rest of the document. */
  readonly uncovered: string | undefined;
}

const MOST_CERTIFICATES = 10;

export function refuseUnsafe(algorithm: string, allowSha1: boolean): void {
  const reason = whyUnsafe(algorithm, allowSha1);
  if (!reason) return;
  throw invalid(
    `The signature uses ${quote(algorithm)}, ${reason}. Sign with RSA or ECDSA and SHA-256, or with Ed25519.`,
  );
}

/** Reads certificates in base64. One that cannot be read is skipped, and so counts as a missing key. */
export function readCertificates(encoded: readonly unknown[]): X509Certificate[] {
  return encoded.slice(0, MOST_CERTIFICATES).flatMap((text) => {
    try {
      const certificate = new X509Certificate(Buffer.from(text as string, 'base64'));
      return certificate.publicKey.asymmetricKeyType ? [certificate] : [];
    } catch {
      return [];
    }
  });
}

export function readKey(input: Parameters<typeof createPublicKey>[0]): KeyObject | undefined {
  try {
    return createPublicKey(input);
  } catch {
    return undefined;
  }
}

export function readTime(value: string | number | undefined): Date | undefined {
  // A time with no zone would otherwise be read in the zone of this machine.
  const time = new Date(typeof value === 'string' ? value.replace(/T[\d:.]+$/, '$&Z') : (value ?? NaN));
  return Number.isNaN(time.getTime()) ? undefined : time;
}

/**
 * The holder of the key for which `check` passes on one of the inputs: one that came with the signature, else
 * one of the operator's. Undefined if the signer's key is known and fails. A key is never fetched.
 */
export function findSigner<Input>(
  { certificates, key, name }: KeyHints,
  value: Buffer,
  anchors: readonly KeyHolder[],
  inputs: Iterable<Input>,
  check: (key: KeyObject, input: Input) => boolean,
): { signer: KeyHolder; input: Input } | undefined {
  const carried: KeyHolder[] = certificates.map((certificate) => ({
    key: certificate.publicKey,
    certificate,
  }));
  if (key) carried.push({ key, name });
  // An input costs a pass over the document and as much memory, so each is made once and then dropped.
  for (const input of inputs) {
    const signer = (carried.length > 0 ? carried : anchors).find((holder) => check(holder.key, input));
    if (signer) return { signer, input };
  }
  if (carried.length > 0 || anchors.some((anchor) => isNamed(anchor, name) || madeBy(anchor.key, value)))
    return undefined;
  const named = name === undefined ? 'its key' : `the key ${quote(name)}`;
  throw unverifiable(
    `The signature does not carry ${named}, and --trust does not hold it. A key is never fetched from a URL.`,
  );
}

function isNamed({ name, certificate }: KeyHolder, wanted: string | undefined): boolean {
  return (
    wanted !== undefined && (name === wanted || (!!certificate && certificateSubject(certificate) === wanted))
  );
}

/** The padding of an RSA PKCS #1 value shows which key made it, whatever was signed. */
function madeBy(key: KeyObject, value: Buffer): boolean {
  try {
    return key.asymmetricKeyType === 'rsa' && publicDecrypt(key, value).length > 0;
  } catch {
    return false;
  }
}
