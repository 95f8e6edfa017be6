// https://hl7.org/fhir/R4/http.html#read, #vread
import type { Item } from '../../mailbox/mailbox.js';
import { parseSubset } from '../../search/subset.js';
import { sendBinary } from '../answers/binary.js';
import { answeredNotModified, describeItem, findItem, sendItem } from '../answers/item.js';
import { contentTypeOf, sendBytes } from '../answers/send.js';
import type { FhirRequest } from '../call.js';
import { forEveryType } from '../collections.js';

async function sendOriginal(call: FhirRequest, item: Item): Promise<void> {
  const { mailbox } = call.site;
  const { format: own, encoding } = item.document;
  const format = call.format(own);
  const bytes = await mailbox.original(item, format === own ? undefined : { format, pretty: call.pretty });
  sendBytes(call, 200, bytes, contentTypeOf(call, format, 'Bundle', format === own ? encoding : undefined));
}

/** A document's original is FHIR itself, so FHIR's media types in `Accept` do not ask for it to be wrapped. */
function wantsContent(call: FhirRequest, item: Item): boolean {
  if (item.type !== 'Binary' || call.parameter('_format') !== undefined) return false;
  return item.id === item.document.id || call.ranges[0]?.name.includes('fhir') !== true;
}

async function read(call: FhirRequest, type: string): Promise<void> {
  const subset = parseSubset(call.parameters);
  const item = await findItem(call, type);
  const content = wantsContent(call, item);
  if (!content) call.checkFormat();
  describeItem(call, item, type);
  if (answeredNotModified(call, item.etag)) return;
  if (content) await sendBinary(call, item);
  else if (type === 'Document') await sendOriginal(call, item);
  else await sendItem(call, item, subset);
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
