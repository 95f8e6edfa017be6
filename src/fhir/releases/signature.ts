import type { Node } from '../model/node.js';
import { feedSignature } from './dstu1/signature.js';
import { bundleSignature } from './modern/signature.js';
import type { Release } from './release.js';

/** A signature, and what the bundle says beside it. The signature covers none of that. */
export interface CarriedSignature {
  readonly data: Buffer;
  readonly when?: string | undefined;
  /** A reference to the signer. */
  readonly who?: Node | undefined;
  readonly targetFormat?: string | undefined;
}

export interface NewSignature {
  readonly text: string;
  readonly when: string;
  readonly who: { reference?: string | undefined; display: string };
  readonly targetFormat: string;
  readonly sigFormat: string;
}

/** How a release keeps a signature in a bundle's `signature`. */
export interface SignatureShape {
  /** Whether it is an XML-DSig element, which stands as such in the bundle's XML. */
  readonly enveloped: boolean;
  read(signature: Node): CarriedSignature;
  /** The resources of those entries that carry signatures of the bundle, each in its own `signature`. */
  signingResources(bundle: Node): Node[];
  /** Whether this is the reference by which such a resource names the bundle around it. */
  namesSignedBundle(reference: Node): boolean;
  /** The plain value of `signature`. */
  compose(signature: NewSignature): unknown;
}

export function signatureShapeOf(release: Release): SignatureShape {
  return release.name === 'dstu1' ? feedSignature : bundleSignature;
}
