import { write } from '../../../fhir/formats/write.js';
import { isXmlText } from '../../../fhir/formats/xml/escaping.js';
import { type Group, Node } from '../../../fhir/model/node.js';
import type { Format, Release } from '../../../fhir/releases/release.js';
import { invalid } from '../fault.js';
import { canonicalJson, type CanonicalJson } from './json.js';
import type { LeftOut, Method } from './methods.js';
import { meaningfulSpaceIn } from './spaces.js';
import { canonicalXml } from './xml.js';

/** A bundle as read, and the text that it was read from. */
export interface SignedBundle {
  readonly root: Node;
  readonly release: Release;
  readonly format: Format;
  readonly text: string;
  /** What is left out of it, beside the elements of the root that a method omits. */
  readonly leftOut?: LeftOut | undefined;
}

/** What a signer may have signed. */
export interface Form {
  readonly content: Buffer;
  /** What the form does not tell apart, in a sentence. */
  readonly caveat?: string | undefined;
  /** The form that does. */
  readonly exact?: Buffer;
  readonly rounded?: boolean;
  /** Why a signature over this form, though sound, does not vouch for the document. */
  readonly doubt?: string | undefined;
}

const XML_DECLARATION = Buffer.from('<?xml version="1.0" encoding="UTF-8"?>');

const SPACES_CAVEAT = 'It does not cover the kind and amount of white space between words.';
const ZEROS_CAVEAT = 'It covers the value of each decimal, but not its trailing zeros.';

/** A tree for writing, which shares with this one all that loses nothing. */
function pruned(node: Node, leftOut: LeftOut): Node {
  const groups = node.groups.map((group) =>
    group.filter((child) => !leftOut(child)).map((child) => pruned(child, leftOut)),
  );
  if (node.groups.every((group, at) => group.every((child, index) => groups[at]![index] === child)))
    return node;
  const copy = new Node(node.element, node.type, node.parent, node.offset);
  copy.index = node.index;
  copy.value = node.value;
  copy.groups = groups.filter((group): group is Group => group.length > 0);
  return copy;
}

function signedPart({ root, leftOut }: SignedBundle, { omit }: Method): Node {
  const rest = new Node(undefined, root.type, undefined, root.offset);
  rest.groups = root.groups.filter(([first]) => !omit.includes(first.element!.name));
  return leftOut ? pruned(rest, leftOut) : rest;
}

export function writeWithout(bundle: SignedBundle, method: Method): string {
  const { format } = method;
  const rest = signedPart(bundle, method);
  if (format === 'xml' && !fitsXml(rest)) {
    throw invalid('The signature is over XML, and the document has a character that XML cannot hold.');
  }
  return write(rest, bundle.release, format);
}

/** The writer puts U+FFFD for each such character, so different documents would have one form. */
function fitsXml({ value, groups }: Node): boolean {
  return (value === undefined || isXmlText(value)) && groups.every((group) => group.every(fitsXml));
}

export function jsonFormsOf(bundle: SignedBundle, method: Method, singleSpaces = false): CanonicalJson {
  // A feed has several JSON spellings, and only the standard one has its members at the top.
  const asSent = bundle.format === 'json' && !bundle.leftOut && !bundle.release.signature.enveloped;
  return canonicalJson(asSent ? bundle.text : writeWithout(bundle, method), method.omit, singleSpaces);
}

/** The bundle's canonical forms, the strictest first. Signers read the specification in more than one way. */
export function* formsOf(bundle: SignedBundle, method: Method): Generator<Form, undefined> {
  const spellings = method.format === 'json' ? jsonSpellings : xmlSpellings;
  // Whatever its method is called, a signature that fits these covers the whole document.
  yield* spellings(bundle, method);
  if (!method.partial) return;
  const doubt = `its method leaves out ${method.partial.what}`;
  for (const reading of method.partial.readings) {
    const leftOut: LeftOut = (node) => bundle.leftOut?.(node) === true || reading(node);
    for (const form of spellings({ ...bundle, leftOut }, method)) yield { ...form, doubt };
  }
}

function* jsonSpellings(bundle: SignedBundle, method: Method): Generator<Form, undefined> {
  const { exact, rounded } = jsonFormsOf(bundle, method);
  yield { content: exact };
  if (rounded) yield { content: rounded, caveat: ZEROS_CAVEAT, exact, rounded: true };
  // DSTU1 has no canonical JSON, so no signer of a feed has reason to reduce white space.
  if (bundle.release.signature.enveloped) return;
  const spaced = jsonFormsOf(bundle, method, true);
  if (spaced.exact.equals(exact)) return;
  const doubt = doubtOfSpaces(bundle, method);
  yield { content: spaced.exact, caveat: SPACES_CAVEAT, exact, doubt };
  if (spaced.rounded)
    yield {
      content: spaced.rounded,
      caveat: `${SPACES_CAVEAT} ${ZEROS_CAVEAT}`,
      exact,
      rounded: true,
      doubt,
    };
}

function* xmlSpellings(bundle: SignedBundle, method: Method): Generator<Form, undefined> {
  const xml = writeWithout(bundle, method);
  const exact = canonicalXml(xml, false);
  yield { content: exact };
  yield { content: Buffer.concat([XML_DECLARATION, exact]) };
  const spaced = canonicalXml(xml, true);
  if (spaced.equals(exact)) return;
  const limits = { caveat: SPACES_CAVEAT, doubt: doubtOfSpaces(bundle, method) };
  yield { content: spaced, ...limits };
  yield { content: Buffer.concat([XML_DECLARATION, spaced]), ...limits };
}

function doubtOfSpaces(bundle: SignedBundle, method: Method): string | undefined {
  const node = meaningfulSpaceIn(signedPart(bundle, method));
  return node && `it leaves out white space, which has a meaning in ${node.path}`;
}
