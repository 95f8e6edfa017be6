/*
 * The request that a document came in is kept with the document, so that one write stores both and one erasure removes
 * both. Of a request with several documents, each keeps its share: all but the bytes that are only the others'.
 */
import { bufferOf } from '../fhir/formats/bytes.js';
import type { KeptEnvelope } from './store.js';

export type Ranges = KeptEnvelope['ranges'];

export function shareOf(request: Uint8Array, ranges: Ranges): Uint8Array {
  const parts = ranges.map(([start, end]) => request.subarray(start, end));
  return parts.length === 1 ? parts[0]! : Buffer.concat(parts);
}

export const sizeOfShare = ({ ranges }: Pick<KeptEnvelope, 'ranges'>): number =>
  ranges.reduce((sum, [start, end]) => sum + end - start, 0);

/** Puts a request together from shares. What no share holds stays white space, so the rest is still JSON or XML. */
export class JoinedEnvelope {
  readonly bytes: Buffer;

  constructor({ size, encoding }: KeptEnvelope) {
    const space = { 'utf-16le': ' \0', 'utf-16be': '\0 ' }[encoding] ?? ' ';
    this.bytes = Buffer.alloc(size, space, 'latin1');
  }

  add({ ranges }: KeptEnvelope, share: Uint8Array): void {
    let at = 0;
    for (const [start, end] of ranges) at += bufferOf(share).copy(this.bytes, start, at, at + end - start);
  }
}
