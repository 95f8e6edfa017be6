// http://hl7.org/fhir/DSTU1/http.html#tags
import { releasesWhere } from '../../fhir/releases/releases.js';
import { categoriesOf, writeTagList } from '../../fhir/tags.js';
import { disclosedBy } from '../../mailbox/items.js';
import type { ItemLabels } from '../../mailbox/mailbox.js';
import type { FhirRequest } from '../fhir-request.js';
import type { Reply } from '../reply.js';
import { contentTypeOf, sendBytes } from '../responses/send.js';
import { type FhirRoute, forEveryType } from '../route.js';

async function listTags(request: FhirRequest, type?: string): Promise<Reply | void> {
  request.checkFormat();
  const { mailbox, principal, release } = request;
  const { id, vid } = request.match.params;
  if (type === undefined || id === undefined)
    return sendTags(request, await mailbox.tags(principal, release, type));
  const item = await mailbox.read(principal, { type, id, release }, vid);
  return { disclosed: disclosedBy([item]), send: () => sendTags(request, item.labels) };
}

function sendTags(request: FhirRequest, labels: ItemLabels): void {
  const format = request.format();
  const text = writeTagList(categoriesOf(labels), format);
  sendBytes(request, 200, Buffer.from(text), contentTypeOf(request, format, 'TagList'));
}

const listing = {
  method: 'GET',
  releases: releasesWhere(({ rest }) => rest.listsTags),
  interaction: 'tags',
  handle: listTags,
} as const;
const ofMany = { ...listing, need: { scope: 'read', permission: 's' }, audit: 'search' } as const;
const ofOne = { ...listing, need: { scope: 'read', permission: 'r' }, audit: 'read' } as const;

export const tagRoutes: FhirRoute[] = [
  { ...ofMany, path: '/_tags', need: { ...ofMany.need, type: 'Bundle' } },
  ...forEveryType({ ...ofMany, path: '/_tags' }),
  ...forEveryType({ ...ofOne, path: '/:id/_tags' }),
  ...forEveryType({ ...ofOne, path: '/:id/_history/:vid/_tags' }),
];
