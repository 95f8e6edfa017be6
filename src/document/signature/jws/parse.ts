import { createHash } from 'node:crypto';
import type { JWSHeaderParameters } from 'jose';

/** One signature of a JWS, in any of its serializations (RFC 7515, 7). */
export interface Jws {
  /** In base64url, as it was signed. */
  readonly encodedHeader: string;
  readonly header: JWSHeaderParameters;
  readonly unprotected: JWSHeaderParameters;
  /** Empty when detached. */
  readonly payload: string;
  readonly value: Buffer;
}

type Members = Record<string, unknown>;

/** The signatures in a text; none if it is no JWS. */
export function parseJws(text: string): Jws[] {
  if (!text.startsWith('{')) {
    const parts = text.split('.', 4);
    return parts.length === 3 ? signatureOf({ protected: parts[0], signature: parts[2] }, parts[1]) : [];
  }
  const outer = objectIn(text) ?? {};
  const signatures: unknown[] = Array.isArray(outer.signatures) ? outer.signatures : [outer];
  return signatures.filter(isObject).flatMap((members) => signatureOf(members, outer.payload));
}

function signatureOf(
  { protected: encoded, header: unprotected, signature }: Members,
  payload: unknown,
): Jws[] {
  if (typeof encoded !== 'string' || typeof signature !== 'string') return [];
  const header = objectIn(Buffer.from(encoded, 'base64url').toString());
  if (typeof header?.alg !== 'string') return [];
  return [
    {
      encodedHeader: encoded,
      header,
      unprotected: isObject(unprotected) ? unprotected : {},
      payload: typeof payload === 'string' ? payload : '',
      value: Buffer.from(signature, 'base64url'),
    },
  ];
}

function isObject(value: unknown): value is Members {
  return typeof value === 'object' && value !== null;
}

function objectIn(text: string): Members | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/**
 * FHIR gives `1.50` a precision that `1.5` lacks, and RFC 8785 signs both alike. So that other verifiers can
 * still check our signatures, the payload follows the RFC, and this protected header covers the difference.
 */
export const EXACT_HEADER = 'exact#S256';

export function exactHash(exact: Buffer): string {
  return createHash('sha256').update(exact).digest('base64url');
}
