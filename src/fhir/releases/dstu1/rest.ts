import type { RestWords } from '../rest.js';

export const dstu1Rest: RestWords = {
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
