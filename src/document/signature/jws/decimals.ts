import { createHash } from 'node:crypto';

/**
 * FHIR gives `1.50` a precision that `1.5` lacks, and RFC 8785 signs both alike. So that other verifiers can
 * still check our signatures, the payload follows the RFC, and this protected header covers the difference.
 */
export const EXACT_HEADER = 'exact#S256';

export function exactHash(exact: Buffer): string {
  return createHash('sha256').update(exact).digest('base64url');
}
