import { archiveRoutes } from './interactions/archive.js';
import { auditRoutes } from './interactions/audit/routes.js';
import { capabilityRoutes } from './interactions/capabilities.js';
import { eraseRoutes } from './interactions/erase.js';
import { historyRoutes } from './interactions/history.js';
import { createRoutes, mailboxRoutes } from './interactions/intake.js';
import { mhdRoutes } from './interactions/mhd.js';
import { profileRoutes } from './interactions/profiles.js';
import { documentRoutes, readRoutes } from './interactions/read.js';
import { searchRoutes } from './interactions/search.js';
import { tagRoutes } from './interactions/tags.js';
import { validateRoutes } from './interactions/validate.js';
import type { FhirRoute } from './route.js';
import type { Router } from './router.js';

/** The FHIR API. The capability statement describes whatever routes the router holds. */
export const fhirRoutes = (router: Router): FhirRoute[] => [
  ...mailboxRoutes,
  ...createRoutes,
  ...mhdRoutes,
  ...readRoutes,
  ...searchRoutes,
  ...historyRoutes,
  ...eraseRoutes,
  ...documentRoutes,
  ...tagRoutes,
  ...profileRoutes,
  ...validateRoutes,
  ...archiveRoutes,
  ...capabilityRoutes(router),
  ...auditRoutes,
];
