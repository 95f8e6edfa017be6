// https://hl7.org/fhir/R4/http.html#delete
import { findItem } from '../answers/item.js';
import { noteOf, sendOutcome } from '../answers/outcome.js';
import type { FhirRequest } from '../call.js';
import { forDocuments } from '../collections.js';
import { entityTag, namesVersion } from '../headers/entity-tag.js';
import { HttpError } from '../http-error.js';
import { httpRules } from '../rules.js';

async function checkPrecondition(call: FhirRequest, condition: string): Promise<void> {
  const { etag } = await findItem(call, 'Bundle');
  if (namesVersion(condition, etag)) return;
  const message = `Nothing was erased: the document's ETag is ${entityTag(etag)}.`;
  throw new HttpError(412, httpRules['precondition-failed'], message, { path: 'http.If-Match' });
}

async function erase(call: FhirRequest): Promise<void> {
  const { ctx, site } = call;
  const { principal, audit } = ctx.state;
  const id = call.params.id!;
  if (ctx.get('If-Match') !== '') await checkPrecondition(call, ctx.get('If-Match'));
  const status = call.prefers('return') === 'operationoutcome' ? 200 : 204;
  const address = { type: 'Bundle', id, release: call.named };
  const { erased } = await site.mailbox.erase(principal, address, audit.draft(status), (sender) =>
    site.redactRefusals(sender),
  );
  audit.documents = [id];
  audit.written = erased;
  if (status === 204) ctx.status = status;
  else sendOutcome(call, status, [noteOf(httpRules['request-done'], `Document/${id} is erased.`)]);
}

export const eraseRoutes = forDocuments({
  method: 'DELETE',
  path: '/:id',
  need: { scope: 'admin', permission: 'd' },
  audit: 'erasure',
  interaction: 'delete',
  handle: erase,
});
