// https://hl7.org/fhir/R4/http.html#create
import { describeItem, sendItem } from '../answers/item.js';
import { sendNothing } from '../answers/send.js';
import type { FhirRequest } from '../call.js';
import { forDocuments } from '../collections.js';
import { receiveDocument, sendReceipt } from '../intake.js';

async function create(call: FhirRequest, collection: string): Promise<void> {
  const accepted = await receiveDocument(call, 201);
  const status = accepted.outcome === 'stored' ? 201 : 200;
  const item = await call.site.mailbox.read(call.ctx.state.principal, { type: 'Bundle', id: accepted.id });
  call.decide(item.document.release);
  describeItem(call, item);
  call.ctx.set('Location', `${call.baseUrl()}/${collection}/${item.id}`);
  const wanted = call.prefers('return');
  if (wanted === 'minimal') sendNothing(call, status);
  else if (wanted === 'operationoutcome') sendReceipt(call, status, accepted);
  else await sendItem(call, item, undefined, status);
}

export const createRoutes = forDocuments({
  method: 'POST',
  path: '',
  need: { scope: 'send', permission: 'c' },
  audit: 'intake',
  interaction: 'create',
  handle: create,
});
