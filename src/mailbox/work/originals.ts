/* What is done with one original, where no local id is involved. */
import type { Content } from '../../document/verdict.js';
import { contentHash } from '../../fhir/formats/content-hash.js';
import { decode } from '../../fhir/formats/decode.js';
import { createLocator } from '../../fhir/formats/locate.js';
import { write } from '../../fhir/formats/write.js';
import { SILENT } from '../../fhir/issues/rule.js';
import type { Issue } from '../../fhir/issues/rule.js';
import { pointerOf } from '../../fhir/releases/pointer.js';
import type { Format, ReleaseName } from '../../fhir/releases/release.js';
import type { Exported } from '../mailbox.js';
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

async function load({ module, name }: Exported): Promise<(input: unknown, argument: unknown) => unknown> {
  return ((await import(module)) as Record<string, () => unknown>)[name]!;
}

export async function inspect(
  workshop: Workshop,
  original: Original,
  inspector: Exported,
  argument: unknown,
): Promise<unknown> {
  return (await load(inspector))(open(workshop, original), argument);
}

export async function inspectText(
  _: Workshop,
  bytes: Uint8Array,
  charset: string | undefined,
  inspector: Exported,
  argument: unknown,
): Promise<unknown> {
  const source = decode(bytes, { charset, limits: { bodyBytes: bytes.length } }, SILENT);
  return source && (await load(inspector))({ text: source.text }, argument);
}

export function contentOf(workshop: Workshop, original: Original): string {
  const { root, release } = open(workshop, original);
  return contentHash(root, release);
}

/** For an accepted document whose identity is taken: the hash of its content, and where it gives its identifier. */
export function clashOf(
  workshop: Workshop,
  sent: Original,
): { content: string; place: Pick<Issue, 'path' | 'line' | 'column'> } {
  const { root, release, text } = open(workshop, sent);
  const node = root.get('identifier') ?? root.get('id') ?? root;
  return {
    content: contentHash(root, release),
    place: { path: node.path, ...createLocator(text)(node.offset) },
  };
}
