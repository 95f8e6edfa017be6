// http://hl7.org/fhir/DSTU1/messaging.html#mailbox
import { quote } from '../../fhir/issues/quote.js';
import { RELEASE_NAMES } from '../../fhir/releases/release.js';
import { categoriesOf } from '../../fhir/tags.js';
import { isAboutFormat } from '../answers/results.js';
import type { FhirRequest } from '../call.js';
import { formatCategories } from '../headers/category.js';
import { HttpError } from '../http-error.js';
import { receiveDocument, sendReceipt } from '../intake.js';
import type { Route } from '../route.js';
import { httpRules } from '../rules.js';

async function deliver(call: FhirRequest): Promise<void> {
  const stray = call.parameters.find(([name]) => !isAboutFormat(name));
  if (stray) {
    const message = `The mailbox takes no URL parameters, and was given ${quote(stray[0])}.`;
    throw new HttpError(400, httpRules['request-parameter'], message);
  }
  // A 200 would have to carry a bundle, so an answer with an outcome is a 201 even for a repeat.
  const status = call.prefers('return') === 'operationoutcome' ? 201 : 204;
  const accepted = await receiveDocument(call, status);
  // A repeat is answered from what is stored, which may have come through another base, with other headers.
  call.decide(accepted.release);
  const profiles = accepted.profiles
    .toSorted((a, b) => Number(b.verified) - Number(a.verified))
    .map(({ url }) => url);
  call.ctx.set('Location', `${call.baseUrl()}/Document/${accepted.id}`);
  call.ctx.set('Category', formatCategories(categoriesOf({ profiles, tags: [], security: [] })));
  if (status === 201) sendReceipt(call, status, accepted);
  else call.ctx.status = status;
}

export const mailboxRoutes: Route[] = [
  {
    method: 'POST',
    path: '/Mailbox',
    releases: RELEASE_NAMES,
    need: { scope: 'send', type: 'Bundle', permission: 'c' },
    audit: 'intake',
    interaction: 'mailbox',
    handle: deliver,
  },
];
