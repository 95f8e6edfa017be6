import { createHash } from 'node:crypto';
import { quote } from '../../../fhir/issues/quote.js';
import { DIGESTS, XMLDSIG } from '../algorithms.js';
import { c14n, type C14n, C14N_METHODS } from '../canonical/c14n.js';
import { attributeOf, childrenNamed, isElement, parseXml, subtree, type XmlNode } from '../canonical/dom.js';
import { type Form, formsOf, writeWithout } from '../canonical/forms.js';
import { type Method, methodNamed, methodsFor, methodUriIn, mismatch } from '../canonical/methods.js';
import { invalid, unverifiable } from '../fault.js';
import type { Case } from '../signer.js';
import type { Reference, Step, XmlSignature } from './parse.js';

/** Where a signature stands: in the feed's own XML or JSON, in Bundle.signature, or in a file of its own. */
export type Placement =
  | { readonly kind: 'enveloped' | 'converted' | 'element' }
  | { readonly kind: 'detached'; readonly bytes: Buffer };

export interface Coverage {
  /** The form of the whole document that is signed. */
  readonly form: Form;
  /** The elements that are signed besides, such as XAdES properties. */
  readonly parts: readonly XmlNode[];
}

export const ENVELOPED = `${XMLDSIG}enveloped-signature`;
const ENVELOPED_AS_XPATH = /^\s*not\(ancestor-or-self::\w+:Signature\)\s*$/;
const WHOLE_DOCUMENT = ['', '#', '#xpointer(/)'];
const MOST_REFERENCES = 16;

/** Checks each digest, and that one of them is of the whole document as it stands. */
export function checkReferences(signature: XmlSignature, placement: Placement, against: Case): Coverage {
  const { references, element } = signature;
  if (references.length > MOST_REFERENCES) {
    throw invalid(`The signature has more than ${MOST_REFERENCES} references. Sign the document as a whole.`);
  }
  const top = placement.kind === 'enveloped' ? element.parentNode! : element;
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
  let form: Form | undefined;
  for (const reference of wholes) {
    const found = firstMatch(reference, documentForms(reference, element, placement, against));
    if (!found && WHOLE_DOCUMENT.includes(reference.uri ?? '')) throw misfit(reference, placement);
    if (found && (!form || form.doubt)) form = found;
  }
  if (!form) throw misfit(wholes[0]!, placement);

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

function firstMatch({ digestMethod, digest }: Reference, forms: Iterable<Form>): Form | undefined {
  const hash = DIGESTS.get(digestMethod);
  if (!hash) throw unverifiable(`The signature's digest method ${quote(digestMethod)} is not known here.`);
  if (digest.length !== createHash(hash).digest().length) {
    throw unverifiable('A DigestValue of the signature is no digest: it is a placeholder.');
  }
  for (const form of forms) if (createHash(hash).update(form.content).digest().equals(digest)) return form;
  return undefined;
}

/** What a reference's transforms come to. None is run as written: any that could select is refused. */
function planOf({ uri = '', transforms }: Reference): { c14n: C14n; method: Method | undefined } {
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

function removesSignature({ algorithm, xpath }: Step): boolean {
  if (algorithm === ENVELOPED) return true;
  return algorithm === 'http://www.w3.org/TR/1999/REC-xpath-19991116' && ENVELOPED_AS_XPATH.test(xpath ?? '');
}

function* documentForms(
  reference: Reference,
  signature: XmlNode,
  placement: Placement,
  { bundle, targetFormat }: Case,
): Generator<Form> {
  const { method, c14n: how } = planOf(reference);
  // A Bundle's signature may leave it to targetFormat to say what the empty URI stands for.
  const implied =
    placement.kind === 'element' ? methodsFor(methodUriIn(targetFormat), ['xml', bundle.format]) : [];
  for (const each of method ? [method] : implied) {
    // Only JWS signers round decimals.
    for (const form of formsOf(bundle, each)) if (!form.rounded) yield form;
  }
  if (method) return;

  if (placement.kind === 'enveloped') {
    yield { content: documentWithout(signature.parentNode!, signature, how) };
    return;
  }
  if (placement.kind === 'detached' && reference.transforms.length === 0) yield { content: placement.bytes };
  const root = parseXml(
    bundle.format === 'xml' ? bundle.text : writeWithout(bundle, { format: 'xml', omit: ['signature'] }),
  );
  if (bundle.format === 'xml' && bundle.leftOut) {
    const entries = childrenNamed(root, 'entry');
    for (const entry of bundle.root.all('entry').filter(bundle.leftOut))
      root.removeChild(entries[entry.index]!);
  }
  const own = placement.kind === 'element' ? childrenNamed(root, 'signature')[0] : undefined;
  yield { content: documentWithout(root, own, how) };
}

function documentWithout(root: XmlNode, child: XmlNode | undefined, method: C14n): Buffer {
  const next = child?.nextSibling ?? null;
  if (child) root.removeChild(child);
  const content = c14n(root.parentNode!, method);
  if (child) root.insertBefore(child, next);
  return Buffer.from(content);
}

function misfit(reference: Reference, { kind }: Placement): Error {
  const { method } = planOf(reference);
  if (kind !== 'converted' || method) return mismatch();
  return unverifiable(
    "The signature covers the feed's XML text, which its JSON form does not keep. Send the XML that was signed.",
  );
}
