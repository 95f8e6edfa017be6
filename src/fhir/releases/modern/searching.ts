import type { SearchDialect } from '../release.js';

const ofBundle = (code: string, type: string, description: string) => ({
  url: `http://hl7.org/fhir/SearchParameter/Bundle-${code}`,
  code,
  type,
  expression: `Bundle.${code}`,
  description,
});

export const modernSearch: SearchDialect = {
  additions: {},
  ofBundle: [
    ofBundle('identifier', 'token', "The bundle's identifier"),
    ofBundle('timestamp', 'date', 'When the bundle was assembled'),
    ofBundle('type', 'token', "The bundle's type"),
  ],
  include: (type, code) => `${type}:${code}`,
};
