import { FHIR_NAMESPACE, XHTML_NAMESPACE } from '../../fhir/formats/xml/namespaces.js';
import { XMLDSIG } from './algorithms.js';
import { childrenNamed, hasMoreTags, parseXml, subtree, type XmlNode } from './canonical/dom.js';
import { invalid, unverifiable } from './fault.js';
import { parseJws } from './jws/parse.js';
import { verifyJws } from './jws/verify.js';
import type { Case, Proof } from './signer.js';
import { isSignature } from './xmldsig/parse.js';
import type { Placement } from './xmldsig/references.js';
import { verifyXmlSignature } from './xmldsig/verify.js';

/** Bounds on the work that a stranger's signature can ask for. */
const MOST_TAGS = 5000;
export const MOST_SIGNATURES = 4;

const NOT_CHECKED: [RegExp, string][] = [
  [/^$/, 'has no data'],
  [/^(89504e47|ffd8ff|47494638|49492a00|4d4d002a|52494646)/, 'is an image, which proves nothing'],
  [/^25504446/, 'is a PDF, which is not checked here'],
  [/^30(..){1,5}06092a864886f70d010702/, 'is CMS (PKCS #7), which is not checked here'],
];

/** Verifies a signature of the kind that its content shows: `sigFormat` is often wrong. */
export function prove(data: Buffer, placement: Placement, against: Case): Proof[] {
  const text = data.toString().trim();
  if (text.startsWith('<')) {
    if (hasMoreTags(text, MOST_TAGS)) {
      throw invalid(
        `The signature has more than ${MOST_TAGS} tags. It must not hold a copy of the document.`,
      );
    }
    if (placement.kind === 'enveloped') return proveEnveloped(against);
    return [verifyXmlSignature(parseXml(text), placement, against)];
  }

  const signatures = parseJws(text);
  if (signatures.length > MOST_SIGNATURES) {
    throw unverifiable(`The JWS holds more than ${MOST_SIGNATURES} signatures.`);
  }
  if (signatures.length > 0) return signatures.map((jws) => verifyJws(jws, against));

  const opening = data.toString('hex', 0, 20);
  const kind = NOT_CHECKED.find(([pattern]) => pattern.test(opening))?.[1];
  throw unverifiable(`The signature ${kind ?? 'is neither a JWS nor an XML-DSig: it may be a placeholder'}.`);
}

/** Verifies what stands in a feed's own XML. Empty if that holds no signature. */
export function proveEnveloped(against: Case): Proof[] {
  const feed = parseXml(against.bundle.text);
  const [signature, second] = childrenNamed(feed, 'Signature', XMLDSIG);
  if (second) throw invalid('The feed has more than one Signature. Give it one, over the whole feed.');
  if (signature) {
    const proof = verifyXmlSignature(signature, { kind: 'enveloped' }, against);
    refuseContentIn(signature, feed);
    return [proof];
  }
  for (const node of subtree(feed)) {
    if (isSignature(node)) {
      throw invalid(
        'A Signature stands inside a part of the document. Sign the feed, and put it in the feed.',
      );
    }
  }
  return [];
}

/** A signature does not cover itself, and a reader of the original could take such an element for the feed's. */
function refuseContentIn(signature: XmlNode, feed: XmlNode): void {
  const ofContent: unknown[] = [feed.namespaceURI, FHIR_NAMESPACE, XHTML_NAMESPACE];
  for (const { namespaceURI } of subtree(signature)) {
    if (namespaceURI && ofContent.includes(namespaceURI)) {
      throw invalid('The Signature holds Atom, FHIR or XHTML content, which it does not cover. Remove that.');
    }
  }
}
