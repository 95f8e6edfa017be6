import { splitCanonical } from '../conformance/canonical.js';
import type {
  Catalog,
  ConformanceResource,
  ConformanceResources,
  SearchParameter,
} from '../conformance/resources.js';
import type { Definitions } from '../model/definitions.js';
import { linkDefinitions } from './link.js';
import { type DefinitionTable, openTable } from './table.js';

/** The tables of one release. Nothing is read until it is first used. */
export function releaseTables(
  name: string,
  terminology?: DefinitionTable,
): { definitions: Definitions; catalog: Catalog } {
  const definitions = linkDefinitions(openTable(`${name}-types`));
  const tables = { core: openTable(`${name}-catalog`), search: openTable(`${name}-search`), terminology };
  return { definitions, catalog: tableCatalog(tables, definitions) };
}

/** A catalog table's record lists the versions of one resource, the preferred one first. */
export const resourceKey = (type: string, url: string): string => `${type[0]} ${url.replace(CORE, '~')}`;

const CORE = 'http://hl7.org/fhir/';

export interface CatalogTables {
  /** The core package and the extensions pack. */
  core: DefinitionTable;
  /** Lists of search parameters by base type. */
  search: DefinitionTable;
  /** HL7 Terminology, which is newer than the copies in the core packages. */
  terminology?: DefinitionTable;
}

/** HL7's own conformance resources for one release. */
function tableCatalog({ core, search, terminology }: CatalogTables, definitions: Definitions): Catalog {
  function find(type: keyof ConformanceResources, canonical: string): ConformanceResource | undefined {
    const { url, version } = splitCanonical(canonical);
    if (type === 'ConceptMap') return undefined;
    if (type === 'SearchParameter') {
      const all = search.keys().flatMap((base) => search.get<SearchParameter[]>(base)!);
      return all.find((parameter) => parameter.url === url && (!version || parameter.version === version));
    }
    const from = (table: DefinitionTable | undefined) =>
      table
        ?.get<ConformanceResource[]>(resourceKey(type, url))
        ?.find((held) => !version || held.version === version);
    const own = from(core);
    if (type === 'StructureDefinition' || (own && url.startsWith(CORE))) return own;
    const newer = from(terminology);
    const stub = newer?.resourceType === 'CodeSystem' && !newer.concept;
    return stub ? (own ?? newer) : (newer ?? own);
  }

  return {
    find: find as Catalog['find'],
    searchParameters: (resourceType) =>
      [...(definitions.type(resourceType)?.ancestry ?? [])].flatMap(
        (base) => search.get<SearchParameter[]>(base) ?? [],
      ),
  };
}
