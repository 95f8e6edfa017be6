import type { SignatureShape } from '../release.js';

/** A feed's signature is XML text, in JSON too. */
export const feedSignature: SignatureShape = {
  enveloped: true,
  read: ({ value = '' }) => ({ data: Buffer.from(value, value.includes('<') ? 'utf8' : 'base64') }),
  signingResources: () => [],
  namesSignedBundle: () => false,
  compose: ({ text }) => text,
};
