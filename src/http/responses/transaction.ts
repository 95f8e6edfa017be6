// https://profiles.ihe.net/ITI/MHD/ITI-65.html, 2:3.65.4.2
import { randomUUID } from 'node:crypto';
import type { Issue } from '../../fhir/issues/rule.js';
import { groupBy } from '../../fhir/maps.js';
import { MHD } from '../../fhir/releases/modern/document-reference.js';
import type { SubmittedEntry } from '../../mailbox/mailbox.js';
import type { FhirRequest } from '../fhir-request.js';
import { outcomeFor, sendResource } from './send.js';

/** Each entry has the issues that are about it. Those of the whole request go with the first. */
export function sendTransactionResponse(
  request: FhirRequest,
  entries: readonly SubmittedEntry[],
  issues: readonly Issue[],
): void {
  const paths = new Set(entries.map(({ path }) => path));
  const byEntry = groupBy(issues, ({ path }) => {
    const entry = /^Bundle\.entry\[\d+\]/.exec(path)?.[0] ?? '';
    return paths.has(entry) ? entry : entries[0]!.path;
  });
  sendResource(request, {
    resourceType: 'Bundle',
    id: randomUUID(),
    meta: { profile: `${MHD}StructureDefinition/IHE.MHD.ProvideDocumentBundleResponse` },
    type: 'transaction-response',
    entry: entries.map(({ path, isNew, location }) => ({
      response: {
        status: isNew ? '201 Created' : '200 OK',
        location,
        outcome: byEntry.has(path) ? outcomeFor(request, byEntry.get(path)!) : undefined,
      },
    })),
  });
}
