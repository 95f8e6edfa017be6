// http://hl7.org/fhir/DSTU1/http.html#tags
import { releasesWhere } from '../../fhir/releases/releases.js';
import { categoriesOf, writeTagList } from '../../fhir/tags.js';
import type { ItemLabels } from '../../mailbox/mailbox.js';
import { disclose } from '../answers/item.js';
import { contentTypeOf, sendBytes } from '../answers/send.js';
import type { FhirRequest } from '../call.js';
import { forEveryType } from '../collections.js';
import type { Route } from '../route.js';

async function labelsOf(call: FhirRequest, type: string | undefined): Promise<ItemLabels> {
  const { mailbox } = call.site;
  const { principal } = call.ctx.state;
  const { id, vid } = call.params;
  if (type === undefined || id === undefined) return mailbox.tags(principal, call.release, type);
  const item = await mailbox.read(principal, { type, id, release: call.release }, vid);
  disclose(call, [item]);
  return item.labels;
}

async function listTags(call: FhirRequest, type?: string): Promise<void> {
  call.checkFormat();
  const format = call.format();
  const text = writeTagList(categoriesOf(await labelsOf(call, type)), format);
  sendBytes(call, 200, Buffer.from(text), contentTypeOf(call, format, 'TagList'));
}

const listing = {
  method: 'GET',
  releases: releasesWhere(({ rest }) => rest.listsTags),
  interaction: 'tags',
  handle: listTags,
} as const;
const ofMany = { ...listing, need: { scope: 'read', permission: 's' }, audit: 'search' } as const;
const ofOne = { ...listing, need: { scope: 'read', permission: 'r' }, audit: 'read' } as const;

export const tagRoutes: Route[] = [
  { ...ofMany, path: '/_tags', need: { ...ofMany.need, type: 'Bundle' } },
  ...forEveryType({ ...ofMany, path: '/_tags' }),
  ...forEveryType({ ...ofOne, path: '/:id/_tags' }),
  ...forEveryType({ ...ofOne, path: '/:id/_history/:vid/_tags' }),
];
