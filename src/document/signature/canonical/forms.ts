import type { Format } from '../../../fhir/formats/wire.js';
import { write } from '../../../fhir/formats/write.js';
import { isXmlText } from '../../../fhir/formats/xml/escaping.js';
import { type Group, Node } from '../../../fhir/model/node.js';
import type { Release } from '../../../fhir/releases/release.js';
import { invalid, type SignatureFault } from '../fault.js';
import { canonicalJson, type CanonicalJson } from './json.js';
import { meaningfulSpaceIn } from './spaces.js';
import { canonicalXml } from './xml.js';

/** One of FHIR's canonicalization methods (json.html and xml.html, "Canonical"). */
export interface CanonicalMethod {
  readonly format: Format;
  /** The elements of the root that it leaves out. */
  readonly omit: readonly string[];
  /** What else it leaves out, so that a signature under it may cover only part of a document. */
  readonly partial?: {
    readonly what: string;
    /** The specification speaks of one resource, and signers differ on what goes from those in a bundle. */
    readonly readings: readonly LeftOut[];
  };
}

export type LeftOut = (node: Node) => boolean;

const ofResource = ({ parent }: Node) => parent!.type.kind === 'resource';
const named = ({ element }: Node, ...names: string[]) => names.includes(element!.name);
/** Matches a section's narrative as well as a resource's. */
const anyNarrative: LeftOut = (node) => node.type.name === 'Narrative';
const narrative: LeftOut = (node) => anyNarrative(node) && ofResource(node);
const meta: LeftOut = (node) => named(node, 'meta') && ofResource(node);
const data: LeftOut = (node) => ofResource(node) && !named(node, 'id', 'text');
const dataBesideEntries: LeftOut = (node) => data(node) && node.element!.path !== 'Bundle.entry';

const VARIANTS: Record<string, Omit<CanonicalMethod, 'format'>> = {
  '': { omit: ['signature'] },
  '#document': { omit: ['signature', 'id', 'meta'] },
  '#data': { omit: ['signature'], partial: { what: 'the narrative', readings: [narrative, anyNarrative] } },
  '#static': {
    omit: ['signature', 'meta'],
    partial: {
      what: "the narrative and each resource's meta",
      readings: [(node) => narrative(node) || meta(node), (node) => anyNarrative(node) || meta(node)],
    },
  },
  '#narrative': {
    omit: ['signature'],
    partial: {
      what: 'all but the narrative',
      readings: [
        data,
        dataBesideEntries,
        (node) => dataBesideEntries(node) || named(node, 'fullUrl'),
        (node) => data(node) && node.parent!.parent !== undefined,
      ],
    },
  },
};

export function methodUri(format: Format, variant: '' | '#document'): string {
  return `http://hl7.org/fhir/canonicalization/${format}${variant}`;
}

export function methodNamed(uri: string | undefined): CanonicalMethod | undefined {
  const [, format, variant = ''] =
    /^http:\/\/hl7\.org\/fhir\/canonicalization\/(json|xml)(#\w+)?$/.exec(uri ?? '') ?? [];
  return format && VARIANTS[variant] ? { format: format as Format, ...VARIANTS[variant] } : undefined;
}

/** The method that `Signature.targetFormat` names. */
export function methodUriIn(targetFormat: string | undefined): string | undefined {
  return /;\s*canonicalization\s*=\s*"?([^";\s]+)/i.exec(targetFormat ?? '')?.[1];
}

/** The method of this URI; failing that, each that covers a whole document in one of `formats`. */
export function methodsFor(uri: string | undefined, formats: readonly Format[]): CanonicalMethod[] {
  const method = methodNamed(uri);
  if (method) return [method];
  return [...new Set(formats)].flatMap((format) => [
    { format, ...VARIANTS['#document']! },
    { format, ...VARIANTS['']! },
  ]);
}

export function mismatch(): SignatureFault {
  return invalid(
    'The signature does not match the document: one of them changed after signing. ' +
      'Send the document as it was signed, or sign it again.',
  );
}

/** A bundle as read, and the text that it was read from. */
export interface SignedBundle {
  readonly root: Node;
  readonly release: Release;
  readonly format: Format;
  readonly text: string;
  /** Selects nodes to leave out, besides the elements of the root that a method omits. */
  readonly leftOut?: LeftOut | undefined;
}

/** One canonical form of a bundle, which a signer may have signed. */
export interface CanonicalForm {
  readonly content: Buffer;
  /** What could change in the document without changing this form, in a sentence. */
  readonly caveat?: string | undefined;
  /** The exact form, which has no such caveat. */
  readonly exact?: Buffer;
  readonly rounded?: boolean;
  /** What this form leaves out, if that is too much for a valid signature over it to vouch for the document. */
  readonly uncovered?: string | undefined;
}

const XML_DECLARATION = Buffer.from('<?xml version="1.0" encoding="UTF-8"?>');

const SPACES_CAVEAT = 'It does not cover the kind and amount of white space between words.';
const ZEROS_CAVEAT = 'It covers the value of each decimal, but not its trailing zeros.';

/** Copies a tree without the nodes that are left out, for writing. Unchanged subtrees are shared. */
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

function signedPart({ root, leftOut }: SignedBundle, { omit }: CanonicalMethod): Node {
  const rest = new Node(undefined, root.type, undefined, root.offset);
  rest.groups = root.groups.filter(([first]) => !omit.includes(first.element!.name));
  return leftOut ? pruned(rest, leftOut) : rest;
}

export function writeWithout(bundle: SignedBundle, method: CanonicalMethod): string {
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

export function jsonFormsOf(
  bundle: SignedBundle,
  method: CanonicalMethod,
  singleSpaces = false,
): CanonicalJson {
  // A feed has several JSON spellings, and only the standard one has its members at the top.
  const asSent = bundle.format === 'json' && !bundle.leftOut && !bundle.release.signature.enveloped;
  return canonicalJson(asSent ? bundle.text : writeWithout(bundle, method), method.omit, singleSpaces);
}

/** The bundle's canonical forms, the strictest first. Signers read the specification in more than one way. */
export function* formsOf(bundle: SignedBundle, method: CanonicalMethod): Generator<CanonicalForm, undefined> {
  const spellings = method.format === 'json' ? jsonSpellings : xmlSpellings;
  // Whatever its method is called, a signature that fits these covers the whole document.
  yield* spellings(bundle, method);
  if (!method.partial) return;
  const uncovered = `its method leaves out ${method.partial.what}`;
  for (const reading of method.partial.readings) {
    const leftOut: LeftOut = (node) => bundle.leftOut?.(node) === true || reading(node);
    for (const form of spellings({ ...bundle, leftOut }, method)) yield { ...form, uncovered };
  }
}

function* jsonSpellings(bundle: SignedBundle, method: CanonicalMethod): Generator<CanonicalForm, undefined> {
  const { exact, rounded } = jsonFormsOf(bundle, method);
  yield { content: exact };
  if (rounded) yield { content: rounded, caveat: ZEROS_CAVEAT, exact, rounded: true };
  // DSTU1 has no canonical JSON, so no signer of a feed has reason to reduce white space.
  if (bundle.release.signature.enveloped) return;
  const spaced = jsonFormsOf(bundle, method, true);
  if (spaced.exact.equals(exact)) return;
  const uncovered = uncoveredSpaces(bundle, method);
  yield { content: spaced.exact, caveat: SPACES_CAVEAT, exact, uncovered };
  if (spaced.rounded)
    yield {
      content: spaced.rounded,
      caveat: `${SPACES_CAVEAT} ${ZEROS_CAVEAT}`,
      exact,
      rounded: true,
      uncovered,
    };
}

function* xmlSpellings(bundle: SignedBundle, method: CanonicalMethod): Generator<CanonicalForm, undefined> {
  const xml = writeWithout(bundle, method);
  const exact = canonicalXml(xml, false);
  yield { content: exact };
  yield { content: Buffer.concat([XML_DECLARATION, exact]) };
  const spaced = canonicalXml(xml, true);
  if (spaced.equals(exact)) return;
  const limits = { caveat: SPACES_CAVEAT, uncovered: uncoveredSpaces(bundle, method) };
  yield { content: spaced, ...limits };
  yield { content: Buffer.concat([XML_DECLARATION, spaced]), ...limits };
}

function uncoveredSpaces(bundle: SignedBundle, method: CanonicalMethod): string | undefined {
  const node = meaningfulSpaceIn(signedPart(bundle, method));
  return node && `it leaves out white space, which has a meaning in ${node.path}`;
}
