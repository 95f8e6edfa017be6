import type { Format } from '../../../fhir/releases/release.js';
import { invalid, type SignatureFault } from '../fault.js';

/** One of FHIR's canonicalization methods (json.html and xml.html, "Canonical"). */
export interface Method {
  readonly format: Format;
  /** The elements of the root that it leaves out. */
  readonly omit: readonly string[];
  /** What else it leaves out. That is signed here all the same, so it holds only where there is none. */
  readonly partial?: string;
}

const VARIANTS: Record<string, Omit<Method, 'format'>> = {
  '': { omit: ['signature'] },
  '#document': { omit: ['signature', 'id', 'meta'] },
  '#data': { omit: ['signature'], partial: 'the narrative' },
  '#static': { omit: ['signature', 'meta'], partial: "the narrative and each resource's meta" },
  '#narrative': { omit: ['signature'], partial: 'all but the narrative' },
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
  const named = methodNamed(uri);
  if (named) return [named];
  return [...new Set(formats)].flatMap((format) => [
    { format, ...VARIANTS['#document']! },
    { format, ...VARIANTS['']! },
  ]);
}

/** Why a signature does not fit the document under this method. */
export function mismatch(method: Method | undefined): SignatureFault {
  if (method?.partial) {
    return invalid(
      `The signature covers part of the document: its method leaves out ${method.partial}. ` +
        `Sign with ${methodUri(method.format, '#document')}.`,
    );
  }
  return invalid(
    'The signature does not match the document: one of them changed after signing. ' +
      'Send the document as it was signed, or sign it again.',
  );
}
