import { RELEASE_NAMES } from '../../../fhir/releases/release.js';
import { getRelease } from '../../../fhir/releases/releases.js';
import { isId } from '../../../store/ids.js';
import { sendResource } from '../../answers/send.js';
import type { FhirRequest } from '../../call.js';
import { HttpError } from '../../http-error.js';
import type { Route } from '../../route.js';
import { httpRules } from '../../rules.js';
import { SEARCH_FORMS } from '../../search-request.js';
import { parametersOf } from './criteria.js';
import { factsOf } from './facts.js';
import { type AuditSearchOptions, searchAudit } from './search.js';

async function read(call: FhirRequest): Promise<void> {
  call.checkFormat();
  const id = call.params.id!;
  const record = isId(id) ? await call.site.mailbox.audit.read(id) : undefined;
  if (!record)
    throw new HttpError(404, httpRules['resource-unknown'], 'There is no audit record with that id.');
  call.ctx.lastModified = new Date(record.at);
  sendResource(call, getRelease(call.release).audit.resourceOf(factsOf(record)));
}

/** There is one audit, and each release shows all of it in its own shape. */
export function auditRoutes(options: AuditSearchOptions): Route[] {
  const types = new Set(RELEASE_NAMES.map((release) => getRelease(release).audit.type));
  return [...types].flatMap((type): Route[] => {
    const releases = RELEASE_NAMES.filter((release) => getRelease(release).audit.type === type);
    return [
      {
        method: 'GET',
        path: `/${type}/:id`,
        releases,
        need: { scope: 'admin', type, permission: 'r' },
        audit: 'read',
        interaction: 'read',
        handle: read,
      },
      ...SEARCH_FORMS.map(({ method, path }): Route => ({
        method,
        path: `/${type}${path}`,
        releases,
        need: { scope: 'admin', type, permission: 's' },
        audit: 'search',
        interaction: 'search-type',
        searchParameters: (release) => parametersOf(getRelease(release).audit),
        handle: (call) => searchAudit(call, getRelease(call.release).audit, options),
      })),
    ];
  });
}
