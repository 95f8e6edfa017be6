// https://hl7.org/fhir/R4/http.html#delete
import { disclosedBy } from '../../mailbox/items.js';
import { HttpError } from '../errors.js';
import type { FhirRequest } from '../fhir-request.js';
import { entityTag, namesVersion } from '../headers/entity-tag.js';
import type { Reply } from '../reply.js';
import { findItem } from '../responses/item.js';
import { requestIssue, sendNothing, sendOutcome } from '../responses/send.js';
import { type FhirRoute, forDocuments, MHD_RELEASES } from '../route.js';
import { httpRules } from '../rules.js';

/** A file is no Bundle, but is erased under each of a document's names. */
async function erase(request: FhirRequest): Promise<Reply> {
  const { ctx, mailbox, principal } = request;
  const condition = ctx.get('If-Match');
  const item = condition === '' ? undefined : await findItem(request, 'Document');
  const found = item && disclosedBy([item]);
  if (item && !namesVersion(condition, item.etag)) {
    const message = `Nothing was erased: the document's ETag is ${entityTag(item.etag)}.`;
    const error = new HttpError(412, httpRules['precondition-failed'], message, { path: 'http.If-Match' });
    return { disclosed: found, send: () => Promise.reject(error) };
  }
  const id = request.match.params.id!;
  const status = request.prefers('return') === 'operationoutcome' ? 200 : 204;
  const address = { type: 'Bundle', id, release: request.namedRelease };
  const redactRefusals = (sender: string) => request.deps.activity.redact(sender);
  const { erased } = await mailbox.erase(principal, address, ctx.state.auditRecord(status), redactRefusals);
  const done = requestIssue(httpRules['request-done'], `Document/${id} is erased.`);
  return {
    disclosed: { documents: [id], patients: [] },
    audited: erased,
    send: () => (status === 204 ? sendNothing(request, status) : sendOutcome(request, status, [done])),
  };
}

const erasing = {
  method: 'DELETE',
  need: { scope: 'admin', type: 'Bundle', permission: 'd' },
  audit: 'erasure',
  interaction: 'delete',
  handle: erase,
} as const;

export const eraseRoutes: FhirRoute[] = [
  ...forDocuments({ ...erasing, path: '/:id' }),
  { ...erasing, path: '/DocumentReference/:id', releases: MHD_RELEASES },
];
