import type { Parameter } from '../../search/parameters/parameter.js';
import type { ParameterTables } from '../../search/parameters/tables.js';
import { includeNames } from '../../search/query/include.js';
import type { Searchable, SearchableParameter } from '../types.js';

function described({ name, type, definition, documentation, targets = [] }: Parameter): SearchableParameter {
  return { name, type, definition, documentation, targets: [...targets] };
}

export function searchableIn(tables: ParameterTables): Searchable[] {
  const types = new Set(['Bundle', ...tables.release.definitions.resourceTypes]);
  return [...types].map((type) => {
    if (type === 'Bundle')
      return { type, parameters: [...tables.documents.values()].map(described), includes: [] };
    const table = type === 'DocumentReference' ? tables.documentReferences : tables.entries(type);
    return {
      type,
      parameters: [...table.values()].map(described),
      includes: includeNames(type, table, tables),
    };
  });
}
