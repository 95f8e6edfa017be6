import type { Node } from '../../../fhir/model/node.js';
import type { Format } from '../../../fhir/releases/release.js';
import { invalid, type SignatureFault } from '../fault.js';

/** One of FHIR's canonicalization methods (json.html and xml.html, "Canonical"). */
export interface Method {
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
/** A section's too. */
const anyNarrative: LeftOut = (node) => node.type.name === 'Narrative';
const narrative: LeftOut = (node) => anyNarrative(node) && ofResource(node);
const meta: LeftOut = (node) => named(node, 'meta') && ofResource(node);
const data: LeftOut = (node) => ofResource(node) && !named(node, 'id', 'text');
const dataBesideEntries: LeftOut = (node) => data(node) && node.element!.path !== 'Bundle.entry';

const VARIANTS: Record<string, Omit<Method, 'format'>> = {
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

export function methodNamed(uri: string | undefined): Method | undefined {
  const [, format, variant = ''] =
    /^http:\/\/hl7\.org\/fhir\/canonicalization\/(json|xml)(#\w+)?$/.exec(uri ?? '') ?? [];
  return format && VARIANTS[variant] ? { format: format as Format, ...VARIANTS[variant] } : undefined;
}

/** The method that `Signature.targetFormat` names. */
export function methodUriIn(targetFormat: string | undefined): string | undefined {
  return /;\s*canonicalization\s*=\s*"?([^";\s]+)/i.exec(targetFormat ?? '')?.[1];
}

/** The method of this URI; failing that, each that covers a whole document in one of `formats`. */
export function methodsFor(uri: string | undefined, formats: readonly Format[]): Method[] {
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
