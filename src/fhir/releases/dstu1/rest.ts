import type { RestDialect } from '../release.js';

export const dstu1Rest: RestDialect = {
  mediaType(format, resourceType) {
    if (format === 'json') return 'application/json+fhir';
    return resourceType === 'Bundle' ? 'application/atom+xml' : 'application/xml+fhir';
  },
  collection: 'Document',
  profileType: 'Profile',
  validateSegment: '_validate',
  validationRefuses: true,
  listsTags: true,
};
