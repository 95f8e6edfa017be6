import { createRequire } from 'node:module';
import type { Format } from '../../fhir/formats/wire.js';

interface ParsedRange {
  type: string;
  /** Their names are in lower case. */
  parameters: Record<string, string | undefined>;
}

// negotiator's own entry point gives the ranges without their parameters, and so without fhirVersion.
const splitRanges = createRequire(import.meta.url)('negotiator/lib/accept.js') as (
  header: string,
) => ParsedRange[];

export interface MediaType {
  /** In lower case, without parameters. Empty if none was given. */
  readonly name: string;
  /** Undefined if it names neither JSON nor XML. */
  readonly format: Format | undefined;
  readonly charset: string | undefined;
  readonly fhirVersion: string | undefined;
  /** The weight in an `Accept` header. */
  readonly q: number;
}

function formatOf(name: string): Format | undefined {
  // Browsers list these among what they accept, and mean a page or a picture.
  if (name === 'application/xhtml+xml' || name === 'image/svg+xml') return undefined;
  return /(?:^|[/+-])(json|xml)(?:\+|$)/.exec(name)?.[1] as Format | undefined;
}

/** Senders' media types are often slightly wrong, so this takes what it can. `json` and `xml` alone count too. */
function mediaTypeOf({ type, parameters }: ParsedRange): MediaType {
  const name = type.trim().toLowerCase();
  const value = (key: string) => parameters[key]?.replaceAll(/["']/g, '').trim() || undefined;
  const q = Number(value('q'));
  return {
    name,
    format: formatOf(name),
    charset: value('charset'),
    fhirVersion: value('fhirversion'),
    q: q >= 0 ? q : 1,
  };
}

export function parseMediaType(text: string): MediaType {
  return mediaTypeOf(splitRanges(text)[0] ?? { type: '', parameters: {} });
}

/** The spelling of R4 and later. */
export function isModern({ name }: MediaType): boolean {
  return name.startsWith('application/fhir+');
}

const ANYTHING = [parseMediaType('*/*')];

const isWildcard = ({ name }: MediaType) => name === '*' || name === '*/*' || name === 'application/*';

/** The ranges of an `Accept` header, the most wanted first. */
export function parseAccept(header: string): readonly MediaType[] {
  if (header === '' || header === '*/*') return ANYTHING;
  return splitRanges(header)
    .map(mediaTypeOf)
    .sort((a, b) => b.q - a.q || Number(isWildcard(a)) - Number(isWildcard(b)));
}

/** RFC 9110, 12.5.1: the most specific range gives the weight. At equal weights, what is named wins. */
function weightOf(format: Format, ranges: readonly MediaType[]): number {
  const named = ranges.find((range) => range.format === format);
  if (named) return named.q > 0 ? named.q + 1e-6 : 0;
  return ranges.find(isWildcard)?.q ?? 0;
}

/** `either` if the caller has no preference, and `neither` if it takes no format of ours. */
export function preferredFormat(ranges: readonly MediaType[]): Format | 'either' | 'neither' {
  const json = weightOf('json', ranges);
  const xml = weightOf('xml', ranges);
  if (json === xml) return json > 0 ? 'either' : 'neither';
  return json > xml ? 'json' : 'xml';
}

/** The ranges that an answer in JSON or XML would meet. */
export function usableRanges(ranges: readonly MediaType[]): readonly MediaType[] {
  return ranges.filter((range) => range.q > 0 && (range.format !== undefined || isWildcard(range)));
}
