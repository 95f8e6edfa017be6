import type { Dialect } from '../wire.js';

export const modernDialect: Dialect = {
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
};
