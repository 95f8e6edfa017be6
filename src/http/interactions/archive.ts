import { Readable } from 'node:stream';
import { RELEASE_NAMES } from '../../fhir/releases/release.js';
import { StoreError } from '../../store/errors.js';
import { STALLED_READER_MS } from '../../store/maintenance.js';
import type { FhirRequest } from '../fhir-request.js';
import type { FhirRoute } from '../route.js';

async function sendArchive({ ctx, deps }: FhirRequest): Promise<void> {
  const { writeArchive } = await import('../../store/archive/write.js');
  ctx.attachment('fhir-mailbox.tar');
  ctx.type = 'application/x-tar';
  ctx.res.setTimeout(STALLED_READER_MS, () => ctx.res.destroy());
  // Nothing is read until the answer is sent, so the archive holds the audit record of this request.
  ctx.body = Readable.from(writeArchive(deps.mailbox), { objectMode: false }).on('error', (error) => {
    if (error instanceof StoreError) deps.logFault('A request failed.', error, ctx.state.requestId);
  });
}

/** Not `$export`: to a FHIR client that name means Bulk Data. Under every base, it is the whole store. */
export const archiveRoutes: FhirRoute[] = [
  {
    method: 'GET',
    path: '/$archive',
    releases: RELEASE_NAMES,
    need: { scope: 'admin' },
    audit: 'maintenance',
    interaction: 'archive',
    handle: sendArchive,
  },
];
