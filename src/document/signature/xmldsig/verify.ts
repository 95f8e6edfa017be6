import { createHash } from 'node:crypto';
import { quote } from '../../../fhir/issues/wording.js';
import { ALGORITHMS, DIGESTS, verifyWith, XMLDSIG } from '../algorithms.js';
import {
  attributeOf,
  c14n,
  type C14n,
  C14N_METHODS,
  childrenNamed,
  isElement,
  parseXml,
  subtree,
  type XmlNode,
} from '../canonical/dom.js';
import {
  type CanonicalForm,
  type CanonicalMethod,
  formsOf,
  methodNamed,
  methodsFor,
  methodUriIn,
  mismatch,
  writeWithout,
} from '../canonical/forms.js';
import { canonicalXml } from '../canonical/xml.js';
import { invalid, unverifiable } from '../fault.js';
import { findSigner, readTime, refuseUnsafe, type ValidSignature, type VerifyContext } from '../signer.js';
import { hintsOf, parseSignature, type Reference, type XmlSignature, type XmlTransform } from './parse.js';

/**
 * Core validation (XML-DSig, 3.2) on xml-crypto's canonicalizers. Its SignedXml cannot be told that the
 * content is a FHIR canonical form, and it accepts a reference to any element.
 */
export function verifyXmlSignature(
  element: XmlNode,
  location: SignatureLocation,
  context: VerifyContext,
): ValidSignature {
  const signature = parseSignature(element);
  const { canonicalization, references, value } = signature;
  refuseUnsafe(signature.algorithm, context.allowSha1);
  for (const { digestMethod } of references) refuseUnsafe(digestMethod, context.allowSha1);

  // The digests come first: they can show a change without the key.
  const { form, parts } = checkReferences(signature, location, context);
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
  const found = findSigner(hints, value, context.anchors, [signed], (key) =>
    verifyWith(algorithm, key, signed, value),
  );
  if (!found) throw invalid("The SignatureValue was not made over this SignedInfo with the signer's key.");
  return {
    signer: found.signer,
    hints,
    time: signingTime(parts),
    caveat: form.caveat,
    uncovered: form.uncovered,
  };
}

function isCopyOf({ content }: CanonicalForm, copy: string): boolean {
  const signed = content.toString();
  try {
    return copy === signed || canonicalXml(copy, false).equals(canonicalXml(signed, false));
  } catch {
    return false;
  }
}

/** Reads the XAdES SigningTime, but only from an element that a reference covers. */
function signingTime(parts: readonly XmlNode[]): Date | undefined {
  for (const part of parts) {
    for (const node of subtree(part)) {
      if (node.localName === 'SigningTime') return readTime(node.textContent.trim());
    }
  }
  return undefined;
}

/** Where a signature is: in the feed's own XML or JSON, in Bundle.signature, or in a file of its own. */
export type SignatureLocation =
  | { readonly kind: 'enveloped' | 'converted' | 'element' }
  | { readonly kind: 'detached'; readonly bytes: Buffer };

interface Coverage {
  /** The form of the whole document that is signed. */
  readonly form: CanonicalForm;
  /** The elements that are signed besides, such as XAdES properties. */
  readonly parts: readonly XmlNode[];
}

export const ENVELOPED = `${XMLDSIG}enveloped-signature`;
const ENVELOPED_AS_XPATH = /^\s*not\(ancestor-or-self::\w+:Signature\)\s*$/;
const WHOLE_DOCUMENT = ['', '#', '#xpointer(/)'];
const MOST_REFERENCES = 16;

/** Checks each digest, and that one of them is of the whole document as it stands. */
function checkReferences(
  signature: XmlSignature,
  location: SignatureLocation,
  context: VerifyContext,
): Coverage {
  const { references, element } = signature;
  if (references.length > MOST_REFERENCES) {
    throw invalid(`The signature has more than ${MOST_REFERENCES} references. Sign the document as a whole.`);
  }
  const top = location.kind === 'enveloped' ? element.parentNode! : element;
  const wholes: Reference[] = [];
  const parts = new Map<Reference, XmlNode | undefined>();
  for (const reference of references) {
    const { uri = '' } = reference;
    const named = uri.startsWith('#') && !WHOLE_DOCUMENT.includes(uri);
    const target = named ? elementWithId(top, uri.slice(1)) : undefined;
    if (named && target !== element.parentNode) parts.set(reference, target);
    else wholes.push(reference);
  }
  if (wholes.length === 0) {
    throw invalid('The signature covers a part or a copy of the document. Give it a Reference with URI="".');
  }

  // Of a URI that is not the document's own, only the digest can tell whether it means this document.
  let form: CanonicalForm | undefined;
  for (const reference of wholes) {
    const found = firstMatch(reference, documentForms(reference, element, location, context));
    if (!found && WHOLE_DOCUMENT.includes(reference.uri ?? '')) throw mismatchError(reference, location);
    if (found && (!form || form.uncovered)) form = found;
  }
  if (!form) throw mismatchError(wholes[0]!, location);

  for (const [reference, target] of parts) {
    // HL7's tools digest XAdES properties before they put them in the signature.
    const forms = [false, true].map((standalone) => ({
      content: Buffer.from(target ? c14n(target, { ...planOf(reference).c14n, standalone }) : ''),
    }));
    if (!target || !firstMatch(reference, forms)) {
      throw invalid(
        `The part ${quote(reference.uri!)} of the signature was changed or removed after signing.`,
      );
    }
  }
  return { form, parts: [...parts.values()] as XmlNode[] };
}

function elementWithId(top: XmlNode, id: string): XmlNode | undefined {
  let found: XmlNode | undefined;
  for (const node of subtree(top)) {
    if (!isElement(node)) continue;
    if (!['Id', 'ID', 'id', 'xml:id'].some((name) => attributeOf(node, name) === id)) continue;
    if (found) throw invalid(`The signature refers to the id ${quote(id)}, which two elements have.`);
    found = node;
  }
  return found;
}

function firstMatch(
  { digestMethod, digest }: Reference,
  forms: Iterable<CanonicalForm>,
): CanonicalForm | undefined {
  const hash = DIGESTS.get(digestMethod);
  if (!hash) throw unverifiable(`The signature's digest method ${quote(digestMethod)} is not known here.`);
  if (digest.length !== createHash(hash).digest().length) {
    throw unverifiable('A DigestValue of the signature is no digest: it is a placeholder.');
  }
  for (const form of forms) if (createHash(hash).update(form.content).digest().equals(digest)) return form;
  return undefined;
}

/** Reduces a reference's transforms to a canonicalization. Any transform that could select content is refused. */
function planOf({ uri = '', transforms }: Reference): { c14n: C14n; method: CanonicalMethod | undefined } {
  const steps = transforms.filter((step) => !removesSignature(step));
  const other = steps.find(({ algorithm }) => !C14N_METHODS.has(algorithm) && !methodNamed(algorithm));
  if (other) {
    throw invalid(`The signature's transform ${quote(other.algorithm)} can leave out part of the document.`);
  }
  const step = steps.findLast(({ algorithm }) => C14N_METHODS.has(algorithm));
  const { exclusive, comments } = C14N_METHODS.get(step?.algorithm ?? '') ?? {};
  // XML-DSig 4.4.3.3: an empty URI or a bare name selects no comments.
  const selectsComments = uri === '#xpointer(/)' || /^[^#]/.test(uri);
  return {
    c14n: { exclusive, comments: comments && selectsComments, prefixes: step?.prefixes },
    method: steps.map(({ algorithm }) => methodNamed(algorithm)).find(Boolean),
  };
}

function removesSignature({ algorithm, xpath }: XmlTransform): boolean {
  if (algorithm === ENVELOPED) return true;
  return algorithm === 'http://www.w3.org/TR/1999/REC-xpath-19991116' && ENVELOPED_AS_XPATH.test(xpath ?? '');
}

function* documentForms(
  reference: Reference,
  signature: XmlNode,
  location: SignatureLocation,
  { bundle, targetFormat }: VerifyContext,
): Generator<CanonicalForm> {
  const { method, c14n: how } = planOf(reference);
  // A Bundle's signature may leave it to targetFormat to say what the empty URI stands for.
  const implied =
    location.kind === 'element' ? methodsFor(methodUriIn(targetFormat), ['xml', bundle.format]) : [];
  for (const each of method ? [method] : implied) {
    // Only JWS signers round decimals.
    for (const form of formsOf(bundle, each)) if (!form.rounded) yield form;
  }
  if (method) return;

  if (location.kind === 'enveloped') {
    yield { content: documentWithout(signature.parentNode!, signature, how) };
    return;
  }
  if (location.kind === 'detached' && reference.transforms.length === 0) yield { content: location.bytes };
  const root = parseXml(
    bundle.format === 'xml' ? bundle.text : writeWithout(bundle, { format: 'xml', omit: ['signature'] }),
  );
  if (bundle.format === 'xml' && bundle.leftOut) {
    const entries = childrenNamed(root, 'entry');
    for (const entry of bundle.root.all('entry').filter(bundle.leftOut))
      root.removeChild(entries[entry.index]!);
  }
  const own = location.kind === 'element' ? childrenNamed(root, 'signature')[0] : undefined;
  yield { content: documentWithout(root, own, how) };
}

function documentWithout(root: XmlNode, child: XmlNode | undefined, method: C14n): Buffer {
  const next = child?.nextSibling ?? null;
  if (child) root.removeChild(child);
  const content = c14n(root.parentNode!, method);
  if (child) root.insertBefore(child, next);
  return Buffer.from(content);
}

function mismatchError(reference: Reference, { kind }: SignatureLocation): Error {
  const { method } = planOf(reference);
  if (kind !== 'converted' || method) return mismatch();
  return unverifiable(
    "The signature covers the feed's XML text, which its JSON form does not keep. Send the XML that was signed.",
  );
}
