// https://hl7.org/fhir/R4/composition-operation-document.html
import { RELEASE_NAMES } from '../../fhir/releases/release.js';
import { answeredNotModified, describeItem, findItem, sendItem } from '../answers/item.js';
import type { FhirRequest } from '../call.js';
import { entityTag } from '../headers/entity-tag.js';
import type { Route } from '../route.js';

async function readDocument(call: FhirRequest): Promise<void> {
  call.checkFormat();
  const document = await call.site.mailbox.documentOf(await findItem(call, 'Composition'));
  describeItem(call, document);
  // A new version of the Composition comes in another document, whose own version is 1 again.
  const version = `${document.id}.${document.etag}`;
  call.ctx.set('ETag', entityTag(version));
  if (!answeredNotModified(call, version)) await sendItem(call, document);
}

export const documentRoutes: Route[] = [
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
