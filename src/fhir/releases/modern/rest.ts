import type { RestWords } from '../rest.js';

export const modernRest: RestWords = {
  mediaType: (format) => (format === 'json' ? 'application/fhir+json' : 'application/fhir+xml'),
  collection: 'Bundle',
  profileType: 'StructureDefinition',
  validateSegment: '$validate',
  validationRefuses: false,
  listsTags: false,
};
