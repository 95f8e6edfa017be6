/* Takes a document's bytes out of its envelope, and tells their kind. */
import { bufferOf } from '../../fhir/formats/bytes.js';
import { type SourceSpan, spansOf, standaloneText } from '../../fhir/formats/spans.js';
import { type CarriedDocument, carriedBundlesOf, type Envelope } from './envelope.js';

export interface Payload {
  readonly bytes: Buffer;
  /** As it is to be served. Empty if the sender gave none. */
  readonly contentType: string;
  /** A CDA document is a file whose header can be read. */
  readonly kind: 'fhir' | 'cda' | 'file';
  /** Of a Bundle that is written out in the envelope. */
  readonly span?: SourceSpan | undefined;
}

/** In lower case, without parameters. */
export const mediaTypeIn = (contentType: string): string =>
  contentType.split(';', 1)[0]!.trim().toLowerCase();

export const charsetIn = (contentType: string): string | undefined =>
  /;\s*charset\s*=\s*"?([\w.:-]+)/i.exec(contentType)?.[1];

/** Whether a media type is among `type/subtype`, `type/*` and the range of all types. */
export function isAmong(contentType: string, ranges: readonly string[]): boolean {
  const type = mediaTypeIn(contentType);
  return ranges.some((range) => range === '*/*' || range === type || range === `${type.split('/', 1)[0]}/*`);
}

/** The types that run no code when they are opened. */
const EXTENSIONS = new Map([
  ['application/pdf', 'pdf'],
  ['image/png', 'png'],
  ['image/jpeg', 'jpg'],
  ['image/gif', 'gif'],
  ['image/tiff', 'tif'],
  ['image/webp', 'webp'],
  ['text/plain', 'txt'],
  ['application/dicom', 'dcm'],
]);

/** The extension under which a sender's file is saved. */
export const extensionOf = (contentType: string): string => EXTENSIONS.get(mediaTypeIn(contentType)) ?? 'bin';

const FHIR_TYPE = /^application\/(fhir\+(json|xml)|(json|xml)\+fhir)$/;
/** Comments and a stylesheet's instruction may stand before the root element. */
const OPENING_BYTES = 256 * 1024;

function rootElementIn(opening: string): string | undefined {
  const markup = /<(?:(!--)|(\?)|!|(?:[\w.-]+:)?([\w.-]+))/g;
  for (let found; (found = markup.exec(opening));) {
    if (found[3]) return found[3];
    // A DOCTYPE may hold any markup, and a CDA document that has one is to be refused.
    if (!found[1] && !found[2]) return /<(?:[\w.-]+:)?(ClinicalDocument)[\s>]/.exec(opening)?.[1];
    const at = opening.indexOf(found[1] ? '-->' : '?>', markup.lastIndex);
    if (at < 0) break;
    markup.lastIndex = at;
  }
  return undefined;
}

/** The content decides too, so that no label takes a document past its checks, or past the comparison of its patient. */
export function kindOf(bytes: Uint8Array, contentTypes: readonly string[] = []): Payload['kind'] {
  if (contentTypes.some((each) => FHIR_TYPE.test(mediaTypeIn(each)))) return 'fhir';
  // Without its zeros, the markup of UTF-16 reads as ASCII.
  const ascii = (end?: number) => bufferOf(bytes).toString('latin1', 0, end).replaceAll('\0', '');
  const opening = ascii(OPENING_BYTES);
  const first = /^[\s\xef\xbb\xbf\xfe\xff]*(.)/.exec(opening)?.[1];
  const root = first === '<' ? rootElementIn(opening) : undefined;
  if (root === 'ClinicalDocument') return 'cda';
  const signs =
    first === '{'
      ? [/"resourceType"\s*:\s*"Bundle"/, /"type"\s*:\s*"document"/]
      : root === 'Bundle' && [/http:\/\/hl7\.org\/fhir/, /type\s+value\s*=\s*["']document["']/];
  const text = signs ? ascii() : '';
  return signs && signs.every((sign) => sign.test(text)) ? 'fhir' : 'file';
}

/** Gives each document's payload. */
export function payloadsOf(envelope: Envelope): (document: CarriedDocument) => Payload {
  const { content } = envelope;
  const bundles = carriedBundlesOf(envelope);
  const spans = new Map(spansOf(content, bundles).map((span, at) => [bundles[at]!, span]));
  return ({ attachment, holder }) => {
    const span = spans.get(holder!);
    const bytes = span
      ? Buffer.from(standaloneText(content.text, span))
      : Buffer.from(holder!.text('data')!, 'base64');
    if (span)
      return {
        bytes,
        contentType: content.release.rest.mediaType(content.format, 'Bundle'),
        kind: 'fhir',
        span,
      };
    const types = [attachment, holder].flatMap((node) => node?.text('contentType') ?? []);
    // Some senders give the charset only on the Binary.
    const full = types.find((each) => each.includes(';') && mediaTypeIn(each) === mediaTypeIn(types[0]!));
    return { bytes, contentType: full ?? types[0] ?? '', kind: kindOf(bytes, types) };
  };
}
