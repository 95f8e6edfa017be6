/* The worker jobs that read one original and need no local ids. */
import type { Content } from '../../document/verdict.js';
import { contentHash } from '../../fhir/formats/content-hash.js';
import { decode } from '../../fhir/formats/decode.js';
import { createLocator } from '../../fhir/formats/locate.js';
import { setChild } from '../../fhir/formats/plain.js';
import type { Format } from '../../fhir/formats/wire.js';
import { write } from '../../fhir/formats/write.js';
import { type Issue, SILENT } from '../../fhir/issues/rule.js';
import type { Node } from '../../fhir/model/node.js';
import type { ReleaseName } from '../../fhir/releases/release.js';
import type { Admission } from '../../search/own-tags.js';
import type { IdentityWarning, ModuleExport } from '../types.js';
import type { WorkerContext } from './context.js';

export interface Original {
  bytes: Uint8Array;
  release: ReleaseName;
  encoding: string;
  admission: Admission | undefined;
}

/** Gives the mended form of a document that has one. */
export function openOriginal(
  { checker }: WorkerContext,
  { bytes, release, encoding, admission }: Original,
): Content {
  return checker.open(bytes, release, encoding, admission?.mended !== undefined);
}

export function convertOriginal(
  worker: WorkerContext,
  original: Original,
  format: Format,
  pretty: boolean,
): Uint8Array {
  const { root, release } = openOriginal(worker, original);
  return Buffer.from(write(root, release, format, { pretty }));
}

export function decodeBinary(
  worker: WorkerContext,
  original: Original,
  entry: number,
): { bytes: Uint8Array; contentType: string | undefined } {
  const { entries, release } = openOriginal(worker, original);
  const resource = entries[entry]!.resource!;
  return {
    bytes: Buffer.from(resource.text(release.documentReference.binaryDataElement) ?? '', 'base64'),
    contentType: resource.text('contentType') ?? 'application/octet-stream',
  };
}

async function load({ module, name }: ModuleExport): Promise<(...inputs: unknown[]) => unknown> {
  return ((await import(module)) as Record<string, () => unknown>)[name]!;
}

export async function inspectOriginal(
  worker: WorkerContext,
  original: Original,
  inspector: ModuleExport,
  argument: unknown,
): Promise<unknown> {
  const { definitions } = worker.checker.registry(original.release);
  return (await load(inspector))(openOriginal(worker, original), argument, definitions);
}

export async function inspectText(
  _: WorkerContext,
  bytes: Uint8Array,
  charset: string | undefined,
  inspector: ModuleExport,
  argument: unknown,
): Promise<unknown> {
  const source = decode(bytes, { charset, limits: { bodyBytes: bytes.length } }, SILENT);
  return source && (await load(inspector))(source, argument);
}

/** The hashes of a document's content, with and without its signatures. */
export function hashesOf(worker: WorkerContext, original: Original): { content: string; unsigned: string } {
  const { root, release } = openOriginal(worker, original);
  const content = contentHash(root, release);
  const signing = new Set(release.signature.signingResources(root).map(({ parent }) => parent));
  if (!root.get('signature') && signing.size === 0) return { content, unsigned: content };
  setChild(
    root,
    'entry',
    root.all('entry').filter((entry) => !signing.has(entry)),
    release,
  );
  setChild(root, 'signature', undefined, release);
  return { content, unsigned: contentHash(root, release) };
}

export function locateWarnings(
  worker: WorkerContext,
  original: Original,
  places: readonly IdentityWarning['at'][],
): Pick<Issue, 'path' | 'line' | 'column'>[] {
  const { root, release, entries, text } = openOriginal(worker, original);
  const locator = createLocator(text);

  function nodeAt(at: IdentityWarning['at']): Node | undefined {
    if (at === 'identifier') return root.get('identifier') ?? root.get('id');
    if (at === 'timestamp') return release.bundle.timestamp(root);
    if ('path' in at) {
      const relations = release.composition.relations(entries[0]!.resource!);
      return relations.find(({ target }) => target.path === at.path)?.target;
    }
    const { resource, url } = entries[at.entry]!;
    return (at.element && resource?.get(at.element)) || (url ?? resource);
  }

  return places.map((at) => nodeAt(at) ?? root).map(({ path, offset }) => ({ path, ...locator(offset) }));
}
