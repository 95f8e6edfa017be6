/* The use cases that read an original. */
import type { Format } from '../fhir/releases/release.js';
import { getRelease } from '../fhir/releases/releases.js';
import type { MailboxDeps } from './context.js';
import type { DocumentSummary, Item, Stored } from './items.js';
import type { Exported, RenderOptions, ValidationResult } from './mailbox.js';
import { gone } from './read.js';
import { replaceStored } from './render/placeholders.js';
import { sortCategories } from './workers/categories.js';
import type { Original } from './workers/originals.js';
import { queueToCheck, queueToRead } from './workers/pool.js';

async function originalOf(
  { store }: MailboxDeps,
  { id, release, encoding }: DocumentSummary,
): Promise<Original> {
  const bytes = await store.original(id);
  if (!bytes) throw gone(id);
  return { bytes, release, encoding };
}

export async function original(
  context: MailboxDeps,
  { document }: Item,
  as?: { format: Format; pretty?: boolean | undefined },
): Promise<Uint8Array> {
  const stored = await originalOf(context, document);
  if (!as || as.format === document.format) return stored.bytes;
  return context.threads.run(queueToRead([document.size]), 'convert', stored, as.format, as.pretty ?? false);
}

export async function binary(
  context: MailboxDeps,
  { document, content }: Item,
): Promise<{ bytes: Uint8Array; contentType: string | undefined }> {
  const stored = await originalOf(context, document);
  if (content.$stored.form !== 'entry') return { bytes: stored.bytes, contentType: undefined };
  return context.threads.run(queueToRead([document.size]), 'binary', stored, content.$stored.entry);
}

export async function write(
  { store, threads }: MailboxDeps,
  resource: object,
  options: RenderOptions,
): Promise<Uint8Array> {
  const ids = new Set<string>();
  replaceStored(resource, ({ document }) => ids.add(document.id));
  const originals = new Map<string, Uint8Array>();
  await Promise.all(
    [...ids].map(async (id) => {
      const bytes = await store.original(id);
      if (bytes) originals.set(id, bytes);
      else if ('$stored' in resource) throw gone(id);
    }),
  );
  if ('$stored' in resource && mustStayAsSent(resource as Stored, options))
    return [...originals.values()][0]!;
  const sizes = [...originals.values()].map(({ length }) => length);
  return threads.run(queueToRead(sizes), 'render', withoutErased(resource, originals), originals, options);
}

/** Where a bundle has no id or meta of ours to take, an XML signature may cover even its white space. */
function mustStayAsSent({ $stored: { form, document } }: Stored, { format, subset }: RenderOptions): boolean {
  if (form !== 'document' || document.signature.status === 'unsigned' || subset?.summary || subset?.elements)
    return false;
  const stamped = getRelease(document.release).bundle.resourcesHaveIds;
  return !stamped && format === document.format && document.encoding === 'utf-8';
}

/** A document may be erased between a search and its answer. Its entries then leave the bundle. */
function withoutErased(resource: object, originals: ReadonlyMap<string, Uint8Array>): object {
  if (!('entry' in resource) || !Array.isArray(resource.entry)) return resource;
  const entry = (resource.entry as unknown[]).filter((each) => {
    let present = true;
    replaceStored(each, ({ document }) => (present &&= originals.has(document.id)));
    return present;
  });
  return { ...resource, entry };
}

export async function recheck(context: MailboxDeps, { document }: Item): Promise<ValidationResult> {
  const [filed] = await context.store.lookUp([document.id]);
  if (!filed || !('receipt' in filed)) throw gone(document.id);
  const { bytes, release, encoding } = await originalOf(context, document);
  const { claims, tags, security } = sortCategories(filed.receipt.categories);
  const request = { release, charset: encoding, claims, tags: [...tags, ...security], expect: 'document' };
  return context.threads.run(queueToCheck(document.size), 'validate', bytes, request);
}

export async function inspect(
  context: MailboxDeps,
  { document }: Item,
  inspector: Exported,
  argument: unknown,
): Promise<unknown> {
  const stored = await originalOf(context, document);
  return context.threads.run(queueToRead([document.size]), 'inspect', stored, inspector, argument);
}
