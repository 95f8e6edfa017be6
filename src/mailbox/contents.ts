/* The use cases that read an original. */
import type { CheckRequest } from '../document/checker.js';
import { urlInSubmission } from '../document/envelope/open.js';
import type { Format } from '../fhir/formats/wire.js';
import { type IssueSummary, SEVERITIES, summaryOfIssues } from '../fhir/issues/groups.js';
import { getRelease } from '../fhir/releases/releases.js';
import { planOfLocalId, planOfUrl } from '../search/local-id.js';
import { JoinedEnvelope } from '../store/envelope.js';
import type { KeptEnvelope } from '../store/store.js';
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
import { convertOriginal, decodeBinary, inspectOriginal } from './workers/originals.js';
import type { Original } from './workers/payloads.js';
import { queueToCheck, queueToRead } from './workers/pool.js';

async function originalOf(
  { store }: MailboxDeps,
  { id, release, format, encoding, admission, metadata }: DocumentSummary,
): Promise<Original> {
  const bytes = await store.original(id);
  if (!bytes) throw gone(id);
  return { bytes, release, format, encoding, admission, metadata };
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
  if (content.$stored.form !== 'entry') return { bytes: stored.bytes, contentType: document.contentType };
  return deps.workers.run(queueToRead([document.size]), decodeBinary, stored, content.$stored.entry);
}

/** More than the limit on what a transaction's documents share lets in. */
const ALL = { newestFirst: false, limit: 100_000 };

/** The request as it was sent, but with white space for the entries of repeats and of erased documents. */
export async function readEnvelope(
  { store }: MailboxDeps,
  { document }: StoredItem,
): Promise<({ bytes: Uint8Array } & KeptEnvelope) | undefined> {
  if (!document.hasEnvelope) return undefined;
  const others = await store.scan(planOfUrl(urlInSubmission(document.metadata[0]!.submission, 'List')), ALL);
  const found = await store.lookUp([...new Set([document.id, ...others])]);
  const receipts = found.flatMap((each) =>
    each && 'receipt' in each && each.receipt.sender === document.sender ? each.receipt : [],
  );
  const own = receipts.find(({ id }) => id === document.id)?.envelope;
  if (!own) throw gone(document.id);
  const joined = new JoinedEnvelope(own);
  for (const { id, envelope } of receipts) {
    const share = envelope?.sha256 === own.sha256 && (await store.original(id, 'envelope'));
    if (share) joined.add(envelope, share);
  }
  return { ...own, bytes: joined.bytes };
}

/** Tells each SubmissionSet its documents, which are all that hold it. */
async function withMembers({ store }: MailboxDeps, resource: object): Promise<object> {
  const sets = new Map<string, string[]>();
  replacePlaceholders(resource, ({ id, members }) => members && sets.set(id, []));
  if (sets.size === 0) return resource;
  for (const id of sets.keys()) sets.set(id, await store.scan(planOfLocalId(id), ALL));
  return replacePlaceholders(resource, (stored) => ({
    $stored: { ...stored, members: sets.get(stored.id) },
  })) as object;
}

export async function renderItems(
  deps: MailboxDeps,
  resource: object,
  options: RenderOptions,
): Promise<Uint8Array> {
  const { store, workers } = deps;
  const ids = new Set<string>();
  const originals = new Map<string, Uint8Array>();
  replacePlaceholders(resource, ({ form, document: { id, format } }) =>
    format === 'bin' && form !== 'binary' ? originals.set(id, new Uint8Array()) : ids.add(id),
  );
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
    await withMembers(deps, withoutErased(resource, originals)),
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

/** An issue of the envelope has no line, since the source that is shown is the document's. */
export async function recheck(
  deps: MailboxDeps,
  item: StoredItem,
): Promise<{ valid: boolean; issues: IssueSummary }> {
  const { document } = item;
  const own = document.format === 'bin' ? undefined : await recheckDocument(deps, document);
  const envelope = await readEnvelope(deps, item);
  const ofDocument = own?.explanation ?? summaryOfIssues([]);
  if (!envelope) return { valid: own?.valid ?? true, issues: ofDocument };
  const { release, sender, admission, metadata } = document;
  const request: CheckRequest = {
    ...{ release, sender, charset: envelope.encoding, envelope: metadata[0]!.type },
    intake: admission?.envelope && 'tolerant',
  };
  const checked = await deps.workers.run(queueToCheck(envelope.size), checkOnly, envelope.bytes, request);
  const issues = checked.issues.map(({ severity, rule, message, path, treatment }) => ({
    severity,
    rule,
    path,
    treatment,
    message: `In the request that it came in: ${message}`,
  }));
  const ofEnvelope = summaryOfIssues(issues);
  for (const severity of SEVERITIES) ofDocument.counts[severity] += ofEnvelope.counts[severity];
  ofDocument.groups.push(...ofEnvelope.groups);
  return { valid: checked.valid && (own?.valid ?? true), issues: ofDocument };
}

async function recheckDocument(deps: MailboxDeps, document: DocumentSummary): Promise<ValidationResult> {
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
