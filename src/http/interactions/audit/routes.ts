import { RELEASE_NAMES } from '../../../fhir/releases/release.js';
import { getRelease } from '../../../fhir/releases/releases.js';
import { isId } from '../../../store/ids.js';
import { HttpError } from '../../errors.js';
import type { FhirRequest } from '../../fhir-request.js';
import { SEARCH_FORMS } from '../../parameters.js';
import { sendResource } from '../../responses/send.js';
import type { FhirRoute } from '../../route.js';
import { httpRules } from '../../rules.js';
import { parametersOf } from './criteria.js';
import { factsOf } from './facts.js';
import { searchAuditEvents } from './search.js';

async function read(request: FhirRequest): Promise<void> {
  request.checkFormat();
  const id = request.match.params.id!;
  const record = isId(id) ? await request.mailbox.audit.read(id) : undefined;
  if (!record)
    throw new HttpError(404, httpRules['resource-unknown'], 'There is no audit record with that id.');
  request.ctx.lastModified = new Date(record.at);
  sendResource(request, getRelease(request.release).audit.resourceOf(factsOf(record)));
}

const types = new Set(RELEASE_NAMES.map((release) => getRelease(release).audit.type));

/** There is one audit, and each release shows all of it in its own shape. */
export const auditRoutes = [...types].flatMap((type): FhirRoute[] => {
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
    ...SEARCH_FORMS.map(({ method, path }): FhirRoute => ({
      method,
      path: `/${type}${path}`,
      releases,
      need: { scope: 'admin', type, permission: 's' },
      audit: 'search',
      interaction: 'search-type',
      searchParameters: (release) => parametersOf(getRelease(release).audit),
      handle: searchAuditEvents,
    })),
  ];
});
