// https://hl7.org/fhir/R4/http.html#read, #vread
import { extensionOf, isAmong, mediaTypeIn } from '../../document/envelope/payload.js';
import { quote } from '../../fhir/issues/wording.js';
import { RELEASE_NAMES } from '../../fhir/releases/release.js';
import { disclosedBy } from '../../mailbox/items.js';
import type { StoredItem } from '../../mailbox/mailbox.js';
import { parseSubset, type Subset } from '../../search/query/subset.js';
import { HttpError } from '../errors.js';
import type { FhirRequest } from '../fhir-request.js';
import { entityTag } from '../headers/entity-tag.js';
import type { Reply } from '../reply.js';
import { answeredNotModified, findItem, sendItem, setVersionHeaders } from '../responses/item.js';
import { contentTypeOf, sendBytes } from '../responses/send.js';
import { type FhirRoute, forEveryType } from '../route.js';
import { httpRules } from '../rules.js';

const WELL_FORMED = /^[\w.+-]{1,80}\/[\w.+-]{1,120}(?: ?; ?[\w-]{1,40}=[\w.+-]{1,80}){0,4}$/;

const WITH_QUOTES =
  /^[\w.+-]{1,80}\/[\w.+-]{1,120}(?: ?; ?[\w-]{1,40}=(?:[\w.+-]{1,80}|"[ !#-[\]-~]{1,120}")){0,6}$/;

/** What a browser might run or lay out as a page. */
const ACTIVE = /html|script|multipart|[/+]xml\b|xsl/i;

/** What a page of ours could be made to load. Any other type does no harm as a download, under the sandbox of every answer. */
const LOADABLE = /script|css/i;

/** A file keeps its media type, as far as a header can hold it. */
function typeOfFile(contentType: string): string {
  const type = [contentType, mediaTypeIn(contentType)].find((each) => WITH_QUOTES.test(each));
  return type && !LOADABLE.test(mediaTypeIn(type)) ? type : 'application/octet-stream';
}

/** Sends a Binary's content as a download, never as a page: a sender wrote it. */
async function sendBinary(request: FhirRequest, item: StoredItem): Promise<void> {
  const { bytes, contentType = '' } = await request.mailbox.binary(item);
  const { id, format, encoding } = item.document;
  if (format === 'bin') {
    request.ctx.set('Content-Disposition', `attachment; filename="${id}.${extensionOf(contentType)}"`);
    sendBytes(request, 200, bytes, typeOfFile(contentType));
    return;
  }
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
  if (own === 'bin') return sendBinary(request, item);
  const format = request.format(own);
  const bytes = await mailbox.original(item, format === own ? undefined : { format, pretty: request.pretty });
  sendBytes(
    request,
    200,
    bytes,
    contentTypeOf(request, format, 'Bundle', format === own ? encoding : undefined),
  );
}

/** FHIR's media types ask for a Binary resource. A file is never converted, so any other must be its own (MHD 2:3.68.4.1.3). */
function wantsFile({ ranges, parameters }: FhirRequest, { type, document }: StoredItem): boolean {
  if (type === 'DocumentReference') return false;
  const wanted = ranges.filter(({ q }) => q > 0).map(({ name }) => (name === '*' ? '*/*' : name));
  const asksForResource = parameters.some(([name]) => name === '_format') || wanted[0]?.includes('fhir');
  if (type === 'Binary' && asksForResource) return false;
  if (
    isAmong(document.contentType!, [
      ...wanted,
      ...(wanted.includes('application/octet-stream') ? ['*/*'] : []),
    ])
  )
    return true;
  if (type === 'Binary' && wanted.some((name) => name.includes('fhir'))) return false;
  const message = `This document is ${quote(mediaTypeIn(document.contentType!))}, and is not converted. Accept that, or ask for Binary/${document.id} in a FHIR format.`;
  throw new HttpError(406, httpRules['not-acceptable'], message, { path: 'http.Accept' });
}

/** A document's original is FHIR itself, so FHIR's media types in `Accept` do not ask for it to be wrapped. */
function wantsContent(request: FhirRequest, item: StoredItem): boolean {
  if (item.document.format === 'bin' && item.id === item.document.id) return wantsFile(request, item);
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
