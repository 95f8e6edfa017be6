import type { WireDialect } from '../release.js';

export const modernDialect: WireDialect = {
  jsonWrapper: undefined,
  jsonIdAlias: undefined,
  jsonQuotedNumber: undefined,
  jsonNarrative: (div) => div,
  xmlSchemaLocation: false,
  readXml: () => undefined,
  writeXml: () => undefined,
  xmlTextValue: undefined,
  xmlString: undefined,
  envelope: ['id', 'meta'],
  atomFormOf: () => undefined,
};
