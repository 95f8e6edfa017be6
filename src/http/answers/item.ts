import { categoriesOf } from '../../fhir/tags.js';
import type { Item, ItemLabels, Subset } from '../../mailbox/mailbox.js';
import { touchedBy } from '../../mailbox/touched.js';
import { isOwnTag } from '../../search/own-tags.js';
import type { FhirRequest } from '../call.js';
import { formatCategories } from '../headers/category.js';
import { entityTag, namesVersion } from '../headers/entity-tag.js';
import { HttpError } from '../http-error.js';
import { httpRules } from '../rules.js';
import { contentTypeOf, sendBytes } from './send.js';

/** The mailbox's own tags come first, so that no number of a sender's can crowd out a retraction. */
function categoryHeader(labels: ItemLabels): string {
  const rank = ({ scheme }: { scheme: string }) => Number(!isOwnTag({ system: scheme }));
  return formatCategories(categoriesOf(labels).sort((a, b) => rank(a) - rank(b)));
}

/** Notes, for the audit, whose data the answer shows. */
export function disclose(call: FhirRequest, items: readonly Item[]): void {
  Object.assign(call.ctx.state.audit, touchedBy(items));
}

/** Finds what the path names. At the root, its document then decides the release. */
export async function findItem(call: FhirRequest, type: string): Promise<Item> {
  const { id = '', vid } = call.params;
  const item = await call.site.mailbox.read(call.ctx.state.principal, { type, id }, vid);
  const { release } = item.document;
  if (release !== (call.named ?? release)) {
    const message = `This ${type} is of another release, and is not converted. Read it under /${release}.`;
    throw new HttpError(404, httpRules['resource-unknown'], message);
  }
  call.decide(release);
  disclose(call, [item]);
  return item;
}

/** The name under which an item is read. Documents have two, and each release prefers one. */
export function addressOf(item: Item, collection: string): { type: string; id: string; versionId: string } {
  return { type: item.type === 'Bundle' ? collection : item.type, id: item.id, versionId: item.versionId };
}

/** Sets the headers that say which version this is, and whether it still stands. An original cannot say so itself. */
export function describeItem(call: FhirRequest, item: Item, collection = 'Bundle'): void {
  const { ctx } = call;
  const { type, id, versionId } = addressOf(item, collection);
  const { lifecycle } = item;
  ctx.set('ETag', entityTag(item.etag));
  ctx.set('Last-Modified', new Date(item.document.arrived).toUTCString());
  ctx.set('Content-Location', `${call.baseUrl()}/${type}/${id}/_history/${versionId}`);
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
export async function sendItem(call: FhirRequest, item: Item, subset?: Subset, status = 200): Promise<void> {
  const format = call.format(item.type === 'Bundle' ? item.document.format : 'json');
  const options = { release: call.release, format, pretty: call.pretty, base: call.baseUrl(), subset };
  const bytes = await call.site.mailbox.render(item.content, options);
  sendBytes(call, status, bytes, contentTypeOf(call, format, item.type));
}
