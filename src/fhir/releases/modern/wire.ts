import type { Dialect } from '../wire.js';

export const modernDialect: Dialect = {
  jsonWrapper: undefined,
  jsonIdAlias: undefined,
  jsonQuotedNumber: undefined,
  jsonNarrative: (div) => div,
  envelope: ['id', 'meta'],
};
