/* The worker jobs that read one original and need no local ids. */
import type { Content } from '../../document/verdict.js';
import { decode } from '../../fhir/formats/decode.js';
import { createLocator } from '../../fhir/formats/locate.js';
import type { Format } from '../../fhir/formats/wire.js';
import { write } from '../../fhir/formats/write.js';
import { type Issue, SILENT } from '../../fhir/issues/rule.js';
import type { Node } from '../../fhir/model/node.js';
import type { IdentityWarning, ModuleExport } from '../types.js';
import type { WorkerContext } from './context.js';
import { type Original, payloadKind } from './payloads.js';

export const openOriginal = (worker: WorkerContext, original: Original): Content =>
  payloadKind(original.format === 'bin').open(worker, original);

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

export function hashesOf(worker: WorkerContext, original: Original): { content: string; unsigned: string } {
  return payloadKind(original.format === 'bin').hashes(worker, original);
}

export function locateWarnings(
  worker: WorkerContext,
  original: Original,
  places: readonly IdentityWarning['at'][],
): Pick<Issue, 'path' | 'line' | 'column'>[] {
  const { root, release, entries, text } = openOriginal(worker, original);
  const locator = createLocator(text);

  function nodeAt(at: IdentityWarning['at']): Node | undefined {
    if (at === 'envelope') return undefined;
    if (at === 'identifier') return root.get('identifier') ?? root.get('id');
    if (at === 'timestamp') return release.bundle.timestamp(root);
    if ('path' in at) {
      const relations = release.composition.relations(entries[0]!.resource!);
      return relations.find(({ target }) => target.path === at.path)?.target;
    }
    const { resource, url } = entries[at.entry] ?? {};
    return (at.element && resource?.get(at.element)) || (url ?? resource);
  }

  // What is not in the document is in its envelope.
  const elsewhere = original.metadata.length > 0 ? undefined : root;
  return places
    .map((at) => nodeAt(at) ?? elsewhere)
    .map((node) => (node ? { path: node.path, ...locator(node.offset) } : { path: '' }));
}
