import type { Parameter } from '../../search/parameters/parameter.js';
import type { ParameterTables } from '../../search/parameters/tables.js';
import { includeNames, revincludeNamesIn } from '../../search/query/include.js';
import type { Searchable, SearchableParameter } from '../types.js';

function described({ name, type, definition, documentation, targets = [] }: Parameter): SearchableParameter {
  return { name, type, definition, documentation, targets: [...targets] };
}

export function searchableIn(tables: ParameterTables): Searchable[] {
  const types = new Set(['Bundle', ...tables.release.definitions.resourceTypes]);
  const revincludeNames = revincludeNamesIn(tables);
  return [...types].map((type) => {
    const table = tables.searched(type);
    return {
      type,
      parameters: [...table.values()].map(described),
      includes: type === 'Bundle' ? [] : includeNames(type, table, tables),
      revincludes: type === 'Bundle' || type === 'DocumentReference' ? [] : revincludeNames(type),
    };
  });
}
