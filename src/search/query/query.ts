import { quote } from '../../fhir/issues/wording.js';
import { isLocalId } from '../local-id.js';
import type { Parameters } from '../parameters/parameter.js';
import type { ParameterTables } from '../parameters/tables.js';
import { SearchError, unknownParameter } from '../search-error.js';
import { type QueryContext, splitModifier } from './criteria.js';
import { type Cursor, readCursor } from './cursor.js';
import { FilterBuilder, type QueryFilter } from './filter.js';
import { type Include, includeOf, revincludesOf } from './include.js';
import { type SortOrder, sortOrderOf, type SortRule, sortRulesOf } from './sort.js';
import { parseSubset, type Subset } from './subset.js';

type Pairs = readonly (readonly [string, string])[];

/** A search is over documents, their DocumentReferences, or the resources of one type inside them. */
type Collection = 'documents' | 'documentReferences' | 'entries';

export interface Query {
  type: string;
  collection: Collection;
  filter: QueryFilter;
  order: SortOrder;
  includes: Include[];
  revincludes: Include[];
  /** Undefined for the default. 0 asks for the total alone. */
  count: number | undefined;
  total: 'none' | 'if-cheap' | 'accurate';
  cursor: Cursor | undefined;
  subset: Subset;
  applied: [string, string][];
  /** A message for each parameter that lenient handling left out. */
  ignored: string[];
}

const MAX_PARAMETERS = 100;
const CONTROLS = [
  '_count',
  '_sort',
  '_total',
  '_include',
  '_revinclude',
  '_summary',
  '_elements',
  '_format',
  '_pretty',
  '_cursor',
];

const firstNameIn = (name: string) => splitModifier(name.split('.')[0]!).name;

/**
 * A document may itself hold a Bundle or a DocumentReference. A search is for those when it gives a local id,
 * or a parameter that only they have, such as `_source`. HL7's do not count: whoever gives one means the documents.
 */
function collectionOf(type: string, pairs: Pairs, tables: ParameterTables): [Collection, Parameters] {
  const entries = tables.entries(type);
  if (type !== 'Bundle' && type !== 'DocumentReference') return ['entries', entries];
  const own = tables.searched(type);
  const isOnlyInner = (name: string) => !own.has(name) && entries.has(name) && !entries.get(name)!.isStandard;
  const inner = pairs.some(([name, value]) =>
    name === '_id' ? value.split(',').every(isLocalId) : isOnlyInner(firstNameIn(name)),
  );
  if (inner) return ['entries', entries];
  return [type === 'Bundle' ? 'documents' : 'documentReferences', own];
}

function countOf(value: string): number {
  if (/^\d+$/.test(value)) return Number(value);
  throw new SearchError('bad-value', `_count takes a whole number, not ${quote(value)}.`);
}

function totalOf(value: string): Query['total'] {
  if (value === 'none' || value === 'accurate') return value;
  if (value === 'estimate') return 'if-cheap';
  throw new SearchError('bad-value', `_total takes none, estimate or accurate, not ${quote(value)}.`);
}

/** With `lenient`, what is unknown or unsupported is left out. A bad value is always an error. */
export function parseQuery(type: string, pairs: Pairs, lenient: boolean, context: QueryContext): Query {
  if (pairs.length > MAX_PARAMETERS) {
    throw new SearchError('too-costly', `A search may have ${MAX_PARAMETERS} parameters at most.`);
  }
  const { tables } = context;
  const [collection, table] = collectionOf(type, pairs, tables);
  const filter = new FilterBuilder(table, context);
  const rules: SortRule[] = [];
  const query: Omit<Query, 'filter' | 'order'> = {
    type,
    collection,
    includes: [],
    revincludes: [],
    count: undefined,
    total: 'if-cheap',
    cursor: undefined,
    subset: parseSubset(pairs),
    applied: [],
    ignored: [],
  };

  function apply(name: string, value: string): void {
    const { name: control, modifier } = splitModifier(name);
    if (name === '_count') query.count = countOf(value);
    else if (name === '_total') query.total = totalOf(value);
    else if (name === '_cursor') query.cursor = readCursor(value);
    else if (control === '_sort') rules.push(...sortRulesOf(value, modifier, table, type));
    else if (control === '_include') {
      if (collection === 'documents')
        throw new SearchError('unsupported', 'A document already includes all it holds.');
      query.includes.push(
        ...value.split(',').map((each) => includeOf(each, modifier, { type, table }, tables)),
      );
    } else if (control === '_revinclude') {
      if (collection !== 'entries')
        throw new SearchError(
          'unsupported',
          `_revinclude is for the resources inside documents. None refers to a ${type} here.`,
        );
      const values = [...new Set(value.split(','))];
      query.revincludes.push(...values.flatMap((each) => revincludesOf(each, modifier, type, tables)));
    } else if (table.has(firstNameIn(name))) filter.add(name, value);
    else if (!CONTROLS.includes(name))
      throw unknownParameter(firstNameIn(name), type, [...table.keys(), ...CONTROLS]);
  }

  for (const [name, value] of pairs) {
    try {
      apply(name, value);
      if (name !== '_cursor') query.applied.push([name, value]);
    } catch (error) {
      const forgivable =
        error instanceof SearchError && (error.code === 'unknown-parameter' || error.code === 'unsupported');
      if (!lenient || !forgivable) throw error;
      query.ignored.push(`${quote(name)} was left out. ${error.message}`);
    }
  }
  if (rules.length + query.includes.length > MAX_PARAMETERS) {
    throw new SearchError(
      'too-costly',
      `A search may have ${MAX_PARAMETERS} sort keys and includes at most.`,
    );
  }
  if (pairs.some(([name, value]) => name === '_summary' && value === 'count')) query.count = 0;
  if (query.count === 0) query.total = 'accurate';
  return { ...query, filter: filter.build(), order: sortOrderOf(rules) };
}
