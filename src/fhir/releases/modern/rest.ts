import type { RestDialect } from '../release.js';

export const modernRest: RestDialect = {
  mediaType: (format) => (format === 'json' ? 'application/fhir+json' : 'application/fhir+xml'),
  collection: 'Bundle',
  profileType: 'StructureDefinition',
  validateSegment: '$validate',
  validationRefuses: false,
  listsTags: false,
};
