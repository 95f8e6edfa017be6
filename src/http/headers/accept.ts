import type { Format } from '../../fhir/releases/release.js';
import { type MediaType, parseMediaType } from './media-type.js';

const ANYTHING = [parseMediaType('*/*')];

const isWildcard = ({ name }: MediaType) => name === '*' || name === '*/*' || name === 'application/*';

/** The ranges of an `Accept` header, the most wanted first. */
export function parseAccept(header: string): readonly MediaType[] {
  if (header === '' || header === '*/*') return ANYTHING;
  return header
    .split(',')
    .map(parseMediaType)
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
