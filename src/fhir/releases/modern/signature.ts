import type { SignatureShape } from '../signature.js';

const AUTHORS_SIGNATURE = { system: 'urn:iso-astm:E1762-95:2013', code: '1.2.840.10065.1.12.1.1' };

/** The Signature data type of R4 and later. */
export const bundleSignature: SignatureShape = {
  enveloped: false,
  read(signature) {
    const data = signature.text('data') ?? '';
    return {
      // No base64 has a dot: this is a JWS that its sender did not encode.
      data: Buffer.from(data, data.includes('.') ? 'utf8' : 'base64'),
      when: signature.text('when'),
      who: signature.get('who'),
      targetFormat: signature.text('targetFormat'),
    };
  },
  compose: ({ text, ...facts }) => ({
    type: [AUTHORS_SIGNATURE],
    ...facts,
    data: Buffer.from(text).toString('base64'),
  }),
};
