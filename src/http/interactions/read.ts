// https://hl7.org/fhir/R4/http.html#read, #vread
import { RELEASE_NAMES } from '../../fhir/releases/release.js';
import { disclosedBy } from '../../mailbox/items.js';
import type { StoredItem } from '../../mailbox/mailbox.js';
import { parseSubset, type Subset } from '../../search/query/subset.js';
import type { FhirRequest } from '../fhir-request.js';
import { entityTag } from '../headers/entity-tag.js';
import type { Reply } from '../reply.js';
import { answeredNotModified, findItem, sendItem, setVersionHeaders } from '../responses/item.js';
import { contentTypeOf, sendBytes } from '../responses/send.js';
import { type FhirRoute, forEveryType } from '../route.js';

const WELL_FORMED = /^[\w.+-]{1,80}\/[\w.+-]{1,120}(?: ?; ?[\w-]{1,40}=[\w.+-]{1,80}){0,4}$/;

/** What a browser might run or lay out as a page. */
const ACTIVE = /html|script|multipart|[/+]xml\b|xsl/i;

/** Sends a Binary's content as a download, never as a page: a sender wrote it. */
async function sendBinary(request: FhirRequest, item: StoredItem): Promise<void> {
  const { bytes, contentType = '' } = await request.mailbox.binary(item);
  const { id, format, encoding } = item.document;
  if (item.id === id) {
    request.ctx.set('Content-Disposition', `attachment; filename="${id}.${format}"`);
    sendBytes(request, 200, bytes, contentTypeOf(request, format, 'Bundle', encoding));
    return;
  }
  const passive = WELL_FORMED.test(contentType) && !ACTIVE.test(contentType);
  request.ctx.set('Content-Disposition', 'attachment');
  sendBytes(request, 200, bytes, passive ? contentType : 'application/octet-stream');
}

async function sendOriginal(request: FhirRequest, item: StoredItem): Promise<void> {
  const { mailbox } = request;
  const { format: own, encoding } = item.document;
  const format = request.format(own);
  const bytes = await mailbox.original(item, format === own ? undefined : { format, pretty: request.pretty });
  sendBytes(
    request,
    200,
    bytes,
    contentTypeOf(request, format, 'Bundle', format === own ? encoding : undefined),
  );
}

/** A document's original is FHIR itself, so FHIR's media types in `Accept` do not ask for it to be wrapped. */
function wantsContent(request: FhirRequest, item: StoredItem): boolean {
  if (item.type !== 'Binary' || request.parameter('_format') !== undefined) return false;
  return item.id === item.document.id || request.ranges[0]?.name.includes('fhir') !== true;
}

async function read(request: FhirRequest, type: string): Promise<Reply> {
  const subset = parseSubset(request.parameters);
  const item = await findItem(request, type);
  return { disclosed: disclosedBy([item]), send: () => sendRead(request, item, type, subset) };
}

async function sendRead(request: FhirRequest, item: StoredItem, type: string, subset: Subset): Promise<void> {
  const content = wantsContent(request, item);
  if (!content) request.checkFormat();
  setVersionHeaders(request, item, type);
  if (answeredNotModified(request, item.etag)) return;
  if (content) await sendBinary(request, item);
  else if (type === 'Document') await sendOriginal(request, item);
  else await sendItem(request, item, subset);
}

const reading = {
  method: 'GET',
  need: { scope: 'read', permission: 'r' },
  audit: 'read',
  handle: read,
} as const;

export const readRoutes = [
  ...forEveryType({ ...reading, path: '/:id', interaction: 'read' }),
  ...forEveryType({ ...reading, path: '/:id/_history/:vid', interaction: 'vread' }),
];

/** https://hl7.org/fhir/R4/composition-operation-document.html */
async function readDocument(request: FhirRequest): Promise<Reply> {
  request.checkFormat();
  const composition = await findItem(request, 'Composition');
  return { disclosed: disclosedBy([composition]), send: () => sendDocumentOf(request, composition) };
}

async function sendDocumentOf(request: FhirRequest, composition: StoredItem): Promise<void> {
  const document = await request.mailbox.documentOf(composition);
  setVersionHeaders(request, document);
  // A new version of the Composition comes in another document, whose own version is 1 again.
  const version = `${document.id}.${document.etag}`;
  request.ctx.set('ETag', entityTag(version));
  if (!answeredNotModified(request, version)) await sendItem(request, document);
}

export const documentRoutes: FhirRoute[] = [
  {
    method: 'GET',
    path: '/Composition/:id/$document',
    releases: RELEASE_NAMES,
    modern: true,
    need: { scope: 'read', type: 'Bundle', permission: 'r' },
    audit: 'read',
    interaction: 'document',
    handle: readDocument,
  },
];
