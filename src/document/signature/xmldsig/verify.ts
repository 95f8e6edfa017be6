import { quote } from '../../../fhir/issues/quote.js';
import { ALGORITHMS, holds } from '../algorithms.js';
import { c14n, C14N_METHODS } from '../canonical/c14n.js';
import { subtree, type XmlNode } from '../canonical/dom.js';
import type { Form } from '../canonical/forms.js';
import { canonicalXml } from '../canonical/xml.js';
import { invalid, unverifiable } from '../fault.js';
import { type Case, findSigner, type Proof, readTime, refuseUnsafe } from '../signer.js';
import { hintsOf, parseSignature } from './parse.js';
import { checkReferences, type Placement } from './references.js';

/**
 * Core validation (XML-DSig, 3.2) on xml-crypto's canonicalizers. Its SignedXml cannot be told that the
 * content is a FHIR canonical form, and it accepts a reference to any element.
 */
export function verifyXmlSignature(element: XmlNode, placement: Placement, against: Case): Proof {
  const signature = parseSignature(element);
  const { canonicalization, references, value } = signature;
  refuseUnsafe(signature.algorithm, against.allowSha1);
  for (const { digestMethod } of references) refuseUnsafe(digestMethod, against.allowSha1);

  // The digests come first: they can show a change without the key.
  const { form, parts } = checkReferences(signature, placement, against);
  if (signature.signedBytes !== undefined && !isCopyOf(form, signature.signedBytes)) {
    throw invalid('The SignedBytes in the signature are not the canonical form of this document.');
  }

  const algorithm = ALGORITHMS.find(({ xml }) => xml === signature.algorithm);
  const method = C14N_METHODS.get(canonicalization.algorithm);
  if (!algorithm || !method) {
    const unknown = algorithm ? canonicalization.algorithm : signature.algorithm;
    throw unverifiable(`The signature's algorithm ${quote(unknown)} is not known here.`);
  }
  const signed = Buffer.from(c14n(signature.signedInfo, { ...method, prefixes: canonicalization.prefixes }));
  const hints = hintsOf(signature.keyInfo);
  const found = findSigner(hints, value, against.anchors, [signed], (key) =>
    holds(algorithm, key, signed, value),
  );
  if (!found) throw invalid("The SignatureValue was not made over this SignedInfo with the signer's key.");
  return { signer: found.signer, hints, time: signingTime(parts), caveat: form.caveat, doubt: form.doubt };
}

function isCopyOf({ content }: Form, copy: string): boolean {
  const signed = content.toString();
  try {
    return copy === signed || canonicalXml(copy, false).equals(canonicalXml(signed, false));
  } catch {
    return false;
  }
}

/** XAdES's, and only from an element that a reference covers. */
function signingTime(parts: readonly XmlNode[]): Date | undefined {
  for (const part of parts) {
    for (const node of subtree(part)) {
      if (node.localName === 'SigningTime') return readTime(node.textContent.trim());
    }
  }
  return undefined;
}
