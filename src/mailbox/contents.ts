/* The use cases that read an original. */
import type { CheckRequest } from '../document/checker.js';
import type { Format } from '../fhir/formats/wire.js';
import { getRelease } from '../fhir/releases/releases.js';
import type { MailboxDeps } from './deps.js';
import { gone } from './read.js';
import { sortCategories } from './receipt-categories.js';
import { renderResource, replacePlaceholders } from './render/render.js';
import type {
  ContentPlaceholder,
  DocumentSummary,
  ModuleExport,
  RenderOptions,
  StoredItem,
  ValidationResult,
} from './types.js';
import { checkOnly } from './workers/intake.js';
import { convertOriginal, decodeBinary, inspectOriginal, type Original } from './workers/originals.js';
import { queueToCheck, queueToRead } from './workers/pool.js';

async function originalOf(
  { store }: MailboxDeps,
  { id, release, encoding, admission }: DocumentSummary,
): Promise<Original> {
  const bytes = await store.original(id);
  if (!bytes) throw gone(id);
  return { bytes, release, encoding, admission };
}

export async function readOriginalAs(
  deps: MailboxDeps,
  { document }: StoredItem,
  as?: { format: Format; pretty?: boolean | undefined; mended?: boolean },
): Promise<Uint8Array> {
  const stored = await originalOf(deps, document);
  if (!as || (as.format === document.format && !as.mended)) return stored.bytes;
  return deps.workers.run(
    queueToRead([document.size]),
    convertOriginal,
    stored,
    as.format,
    as.pretty ?? false,
  );
}

export async function readBinary(
  deps: MailboxDeps,
  { document, content }: StoredItem,
): Promise<{ bytes: Uint8Array; contentType: string | undefined }> {
  const stored = await originalOf(deps, document);
  if (content.$stored.form !== 'entry') return { bytes: stored.bytes, contentType: undefined };
  return deps.workers.run(queueToRead([document.size]), decodeBinary, stored, content.$stored.entry);
}

export async function renderItems(
  { store, workers }: MailboxDeps,
  resource: object,
  options: RenderOptions,
): Promise<Uint8Array> {
  const ids = new Set<string>();
  replacePlaceholders(resource, ({ document }) => ids.add(document.id));
  const originals = new Map<string, Uint8Array>();
  await Promise.all(
    [...ids].map(async (id) => {
      const bytes = await store.original(id);
      if (bytes) originals.set(id, bytes);
      else if ('$stored' in resource) throw gone(id);
    }),
  );
  if ('$stored' in resource && mustStayAsSent(resource as ContentPlaceholder, options))
    return [...originals.values()][0]!;
  const sizes = [...originals.values()].map(({ length }) => length);
  return workers.run(
    queueToRead(sizes),
    renderResource,
    withoutErased(resource, originals),
    originals,
    options,
  );
}

/** A DSTU1 feed gets no id or meta from us, and its XML signature may cover even white space, so it is sent unchanged. */
function mustStayAsSent(
  { $stored: { form, document } }: ContentPlaceholder,
  { format, subset }: RenderOptions,
): boolean {
  if (form !== 'document' || document.signature.status === 'unsigned' || document.admission?.mended)
    return false;
  if (subset?.summary || subset?.elements) return false;
  const stamped = getRelease(document.release).bundle.resourcesHaveIds;
  return !stamped && format === document.format && document.encoding === 'utf-8';
}

/** A document may be erased between a search and its answer. Its entries then leave the bundle. */
function withoutErased(resource: object, originals: ReadonlyMap<string, Uint8Array>): object {
  if (!('entry' in resource) || !Array.isArray(resource.entry)) return resource;
  const entry = (resource.entry as unknown[]).filter((each) => {
    let present = true;
    replacePlaceholders(each, ({ document }) => (present &&= originals.has(document.id)));
    return present;
  });
  return { ...resource, entry };
}

export async function recheck(deps: MailboxDeps, { document }: StoredItem): Promise<ValidationResult> {
  const [stored] = await deps.store.lookUp([document.id]);
  if (!stored || !('receipt' in stored)) throw gone(document.id);
  const { bytes, release, encoding } = await originalOf(deps, document);
  const { claims, tags, security } = sortCategories(stored.receipt.categories);
  const request: CheckRequest = {
    ...{ release, charset: encoding, claims, tags: [...tags, ...security], sender: document.sender },
    intake: document.admission?.tolerant && 'tolerant',
    expect: 'document',
    explain: 'always',
  };
  return deps.workers.run(queueToCheck(document.size), checkOnly, bytes, request);
}

export async function inspectDocument(
  deps: MailboxDeps,
  { document }: StoredItem,
  inspector: ModuleExport,
  argument: unknown,
): Promise<unknown> {
  const stored = await originalOf(deps, document);
  return deps.workers.run(queueToRead([document.size]), inspectOriginal, stored, inspector, argument);
}
