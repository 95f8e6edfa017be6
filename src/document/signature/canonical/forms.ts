import { write } from '../../../fhir/formats/write.js';
import { Node } from '../../../fhir/model/node.js';
import type { Format, Release } from '../../../fhir/releases/release.js';
import { signatureShapeOf } from '../../../fhir/releases/signature.js';
import { c14n } from './c14n.js';
import { isElement, parseXml, subtree, TEXT, type XmlNode } from './dom.js';
import { canonicalJson, type CanonicalJson } from './json.js';
import type { Method } from './methods.js';

/** A bundle as read, and the text that it was read from. */
export interface SignedBundle {
  readonly root: Node;
  readonly release: Release;
  readonly format: Format;
  readonly text: string;
}

/** What a signer may have signed. */
export interface Form {
  readonly content: string | Uint8Array;
  /** What the form does not tell apart, in a sentence. */
  readonly caveat?: string | undefined;
}

const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>';

export function writeWithout({ root, release }: SignedBundle, { format, omit }: Method): string {
  const rest = new Node(undefined, root.type, undefined, root.offset);
  rest.groups = root.groups.filter(([first]) => !omit.includes(first.element!.name));
  return write(rest, release, format);
}

export function jsonFormsOf(bundle: SignedBundle, method: Method): CanonicalJson {
  // A feed has several JSON spellings, and only the standard one has its members at the top.
  const asSent = bundle.format === 'json' && !signatureShapeOf(bundle.release).enveloped;
  return canonicalJson(asSent ? bundle.text : writeWithout(bundle, method), method.omit);
}

/** The bundle's canonical forms, the strictest first. Signers read the specification in more than one way. */
export function* formsOf(bundle: SignedBundle, method: Method): Generator<Form, undefined> {
  if (method.format === 'json') {
    const { exact, rounded } = jsonFormsOf(bundle, method);
    yield { content: exact };
    if (rounded !== undefined && rounded !== exact) {
      yield { content: rounded, caveat: 'It covers the value of each decimal, but not its trailing zeros.' };
    }
    return;
  }
  const root = parseXml(writeWithout(bundle, method));
  const exact = c14n(root, { exclusive: true });
  yield* [{ content: exact }, { content: XML_DECLARATION + exact }];
  const content = c14n(withSingleSpaces(root), { exclusive: true });
  const caveat = 'It does not cover the kind and amount of white space between words.';
  if (content !== exact)
    yield* [
      { content, caveat },
      { content: XML_DECLARATION + content, caveat },
    ];
}

function withSingleSpaces(root: XmlNode): XmlNode {
  const single = (text: string) => text.replace(/[ \t\r\n]+/g, ' ');
  for (const node of subtree(root)) {
    if (node.nodeType === TEXT) node.data = single(node.data);
    if (!isElement(node)) continue;
    for (const attribute of Array.from(node.attributes)) attribute.value = single(attribute.value);
  }
  return root;
}
