import type { Node } from '../../model/node.js';
import type { SignatureShape } from '../release.js';

const AUTHORS_SIGNATURE = { system: 'urn:iso-astm:E1762-95:2013', code: '1.2.840.10065.1.12.1.1' };

/** A Provenance entry signs its bundle by the target `Bundle/[id]` (signatures.html, "Signing Bundles"). */
function namesSignedBundle(reference: Node): boolean {
  if (reference.element?.path !== 'Provenance.target') return false;
  const provenance = reference.parent!;
  const entry = provenance.parent;
  const id = entry?.type.path === 'Bundle.entry' ? entry.parent!.text('id') : undefined;
  if (id === undefined || !provenance.get('signature')) return false;
  return reference.text('reference')?.split('/_history/')[0] === `Bundle/${id}`;
}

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
  signingResources: (bundle) =>
    bundle.all('entry').flatMap((entry) => {
      const resource = entry.get('resource');
      return resource?.all('target').some(namesSignedBundle) ? resource : [];
    }),
  namesSignedBundle,
  compose: ({ text, ...facts }) => ({
    type: [AUTHORS_SIGNATURE],
    ...facts,
    data: Buffer.from(text).toString('base64'),
  }),
};
