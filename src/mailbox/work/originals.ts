/* What is done with one original, where no local id is involved. */
import { gunzipSync } from 'node:zlib';
import type { Content } from '../../document/verdict.js';
import { decode } from '../../fhir/formats/decode.js';
import { createLocator } from '../../fhir/formats/locate.js';
import { write } from '../../fhir/formats/write.js';
import type { Issue } from '../../fhir/issues/rule.js';
import { pointerOf } from '../../fhir/releases/pointer.js';
import type { Format, ReleaseName } from '../../fhir/releases/release.js';
import type { Inspector } from '../mailbox.js';
import { isGzip } from './intake.js';
import type { Workshop } from './workshop.js';

export interface Original {
  bytes: Uint8Array;
  release: ReleaseName;
  encoding: string;
}

export function open({ checker }: Workshop, { bytes, release, encoding }: Original): Content {
  return checker.open(bytes, release, encoding);
}

export function convert(workshop: Workshop, original: Original, format: Format, pretty: boolean): Uint8Array {
  const { root, release } = open(workshop, original);
  return Buffer.from(write(root, release, format, { pretty }));
}

export function binary(
  workshop: Workshop,
  original: Original,
  entry: number,
): { bytes: Uint8Array; contentType: string | undefined } {
  const { entries, release } = open(workshop, original);
  const resource = entries[entry]!.resource!;
  return {
    bytes: Buffer.from(resource.text(pointerOf(release).binaryData) ?? '', 'base64'),
    contentType: resource.text('contentType') ?? 'application/octet-stream',
  };
}

export async function inspect(
  workshop: Workshop,
  original: Original,
  { module, name }: { module: string; name: string },
  argument: unknown,
): Promise<unknown> {
  const inspectors = (await import(module)) as Record<string, Inspector<unknown, unknown>>;
  return inspectors[name]!(open(workshop, original), argument);
}

/** Where an accepted document gives its identifier. Only the store can find fault with that, so it is asked late. */
export function placeOfIdentifier(
  workshop: Workshop,
  sent: Original,
): Pick<Issue, 'path' | 'line' | 'column'> {
  const bytes = isGzip(sent.bytes) ? gunzipSync(sent.bytes) : sent.bytes;
  const { root } = open(workshop, { ...sent, bytes });
  const node = root.get('identifier') ?? root.get('id') ?? root;
  const source = decode(bytes, { charset: sent.encoding, limits: { bodyBytes: Infinity } }, { report() {} });
  return { path: node.path, ...createLocator(source!.text)(node.offset) };
}
