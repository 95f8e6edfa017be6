import { categoriesOf, type LabelValues } from '../../fhir/tags.js';
import type { StoredItem, Subset } from '../../mailbox/mailbox.js';
import { SUBSETTED } from '../../mailbox/render/subset.js';
import { isOwnTag } from '../../search/own-tags.js';
import { isPartial } from '../../search/query/subset.js';
import { HttpError } from '../errors.js';
import type { FhirRequest } from '../fhir-request.js';
import { formatCategories } from '../headers/category.js';
import { entityTag, namesVersion } from '../headers/entity-tag.js';
import { httpRules } from '../rules.js';
import { contentTypeOf, sendBytes } from './send.js';

/** The mailbox's own tags come first, so that no number of a sender's can crowd out a retraction. */
function categoryHeader(labels: LabelValues): string {
  const rank = ({ scheme }: { scheme: string }) => Number(!isOwnTag({ system: scheme }));
  return formatCategories(categoriesOf(labels).sort((a, b) => rank(a) - rank(b)));
}

/** DSTU1 keeps tags outside the resource, so the writer of a partial resource cannot mark it there. */
export const labelsOfPart = (labels: LabelValues): LabelValues => ({
  ...labels,
  tags: [SUBSETTED, ...labels.tags],
});

/** Finds what the path names. At the root, its document then decides the release. */
export async function findItem(request: FhirRequest, type: string): Promise<StoredItem> {
  const { id = '', vid } = request.match.params;
  const item = await request.mailbox.read(request.principal, { type, id }, vid);
  const { release } = item.document;
  if (release !== (request.namedRelease ?? release)) {
    const message = `This ${type} is of another release, and is not converted. Read it under /${release}.`;
    throw new HttpError(404, httpRules['resource-unknown'], message);
  }
  request.settleRelease(release);
  return item;
}

/** The name under which an item is read. Documents have two, and each release prefers one. */
export function versionAddressOf(
  item: StoredItem,
  collection: string,
): { type: string; id: string; versionId: string } {
  return { type: item.type === 'Bundle' ? collection : item.type, id: item.id, versionId: item.versionId };
}

/** Sets the headers that say which version this is, and whether it still stands. An original cannot say so itself. */
export function setVersionHeaders(request: FhirRequest, item: StoredItem, collection = 'Bundle'): void {
  const { ctx } = request;
  const { type, id, versionId } = versionAddressOf(item, collection);
  const { lifecycle } = item;
  ctx.set('ETag', entityTag(item.etag));
  ctx.set('Last-Modified', new Date(item.document.arrived).toUTCString());
  ctx.set('Content-Location', `${request.baseUrl()}/${type}/${id}/_history/${versionId}`);
  ctx.set('Category', categoryHeader(item.labels));
  if (lifecycle.replacedBy !== undefined) {
    ctx.set('Link', `<${ctx.state.baseUrl}/Document/${lifecycle.replacedBy}>; rel="successor-version"`);
  }
}

/** Answers 304 if the caller has this version. A date would not do: a document can be retracted later. */
export function answeredNotModified({ ctx }: FhirRequest, version: string): boolean {
  if (!namesVersion(ctx.get('If-None-Match'), version)) return false;
  ctx.status = 304;
  ctx.vary('Accept');
  return true;
}

/** Sends an item as this server presents it, with its id, version and tags. */
export async function sendItem(
  request: FhirRequest,
  item: StoredItem,
  subset?: Subset,
  status = 200,
): Promise<void> {
  const format = request.format(item.type === 'Bundle' && item.document.format === 'xml' ? 'xml' : 'json');
  const options = {
    release: request.release,
    format,
    pretty: request.pretty,
    base: request.baseUrl(),
    subset,
  };
  const bytes = await request.mailbox.render(item.content, options);
  if (subset && isPartial(subset)) request.ctx.set('Category', categoryHeader(labelsOfPart(item.labels)));
  sendBytes(request, status, bytes, contentTypeOf(request, format, item.type));
}
