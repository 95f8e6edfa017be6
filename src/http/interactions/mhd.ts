// https://profiles.ihe.net/ITI/MHD/ITI-105.html, ITI-106.html
import type { FhirRequest } from '../fhir-request.js';
import type { Reply } from '../reply.js';
import { sendResource } from '../responses/send.js';
import { type FhirRoute, MHD_RELEASES } from '../route.js';
import { receiveDocument, sendCreated, sendIntakeOutcome } from './intake.js';

async function publish(request: FhirRequest): Promise<Reply> {
  const { accepted, report } = await receiveDocument(request, 201, 'DocumentReference');
  return { ...report, send: () => sendCreated(request, 'DocumentReference', accepted) };
}

async function generateMetadata(request: FhirRequest): Promise<Reply> {
  const { accepted, report } = await receiveDocument(request, 200, 'Parameters');
  const reference = `DocumentReference/${accepted.id}`;
  function send() {
    request.settleRelease(accepted.release);
    request.ctx.set('Location', `${request.baseUrl()}/${reference}`);
    if (request.prefers('return') === 'operationoutcome') return sendIntakeOutcome(request, 200, accepted);
    const parameter = { name: 'DocumentReference', valueReference: { reference } };
    sendResource(request, { resourceType: 'Parameters', parameter });
  }
  return { ...report, send };
}

const sending = {
  method: 'POST',
  releases: MHD_RELEASES,
  need: { scope: 'send', type: 'DocumentReference', permission: 'c' },
  audit: 'intake',
} as const;

export const mhdRoutes: FhirRoute[] = [
  { ...sending, path: '/DocumentReference', interaction: 'create', handle: publish },
  {
    ...sending,
    path: '/DocumentReference/$generate-metadata',
    interaction: 'generate-metadata',
    handle: generateMetadata,
  },
];
