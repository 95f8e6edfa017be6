import { write } from '../../../fhir/formats/write.js';
import { isXmlText } from '../../../fhir/formats/xml/escaping.js';
import { Node } from '../../../fhir/model/node.js';
import type { Format, Release } from '../../../fhir/releases/release.js';
import { signatureShapeOf } from '../../../fhir/releases/signature.js';
import { invalid } from '../fault.js';
import { canonicalJson, type CanonicalJson } from './json.js';
import type { Method } from './methods.js';
import { canonicalXml } from './xml.js';

/** A bundle as read, and the text that it was read from. */
export interface SignedBundle {
  readonly root: Node;
  readonly release: Release;
  readonly format: Format;
  readonly text: string;
}

/** What a signer may have signed. */
export interface Form {
  readonly content: Buffer;
  /** What the form does not tell apart, in a sentence. */
  readonly caveat?: string | undefined;
  /** The form that does. */
  readonly exact?: Buffer;
}

const XML_DECLARATION = Buffer.from('<?xml version="1.0" encoding="UTF-8"?>');

export function writeWithout({ root, release }: SignedBundle, { format, omit }: Method): string {
  const rest = new Node(undefined, root.type, undefined, root.offset);
  rest.groups = root.groups.filter(([first]) => !omit.includes(first.element!.name));
  if (format === 'xml' && !fitsXml(rest)) {
    throw invalid('The signature is over XML, and the document has a character that XML cannot hold.');
  }
  return write(rest, release, format);
}

/** The writer puts U+FFFD for each such character, so different documents would have one form. */
function fitsXml({ value, groups }: Node): boolean {
  return (value === undefined || isXmlText(value)) && groups.every((group) => group.every(fitsXml));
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
    const caveat = 'It covers the value of each decimal, but not its trailing zeros.';
    if (rounded) yield { content: rounded, caveat, exact };
    return;
  }
  const xml = writeWithout(bundle, method);
  const exact = canonicalXml(xml, false);
  yield { content: exact };
  yield { content: Buffer.concat([XML_DECLARATION, exact]) };
  const spaced = canonicalXml(xml, true);
  if (spaced.equals(exact)) return;
  const caveat = 'It does not cover the kind and amount of white space between words.';
  yield { content: spaced, caveat };
  yield { content: Buffer.concat([XML_DECLARATION, spaced]), caveat };
}
