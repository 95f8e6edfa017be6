/* Reads the values of `_include` and `_revinclude` (search.html, "Including other resources in result"). */
import { quote } from '../../fhir/issues/wording.js';
import type { Parameter, Parameters } from '../parameters/parameter.js';
import type { ParameterTables } from '../parameters/tables.js';
import { SearchError } from '../search-error.js';

export interface Include {
  /** The type that holds the references. */
  from: string;
  parameters: Parameter[];
  onlyTarget: string | undefined;
  /** Whether it also applies to what is included. */
  iterate: boolean;
}

const referencesIn = (table: Parameters) => [...table.values()].filter(({ type }) => type === 'reference');

export const mayPointAt = ({ targets = [] }: Parameter, type: string): boolean =>
  targets.length === 0 || targets.includes(type) || targets.includes('Resource');

function namesOf(type: string, references: readonly Parameter[], { release }: ParameterTables): string[] {
  const names = references.map(({ name, path }) =>
    release.search.include(type, name, path && `${type}.${path}`),
  );
  return [...new Set(names)];
}

/** The values of `_include` for a type, as the release spells them. */
export const includeNames = (type: string, table: Parameters, tables: ParameterTables): string[] =>
  namesOf(type, referencesIn(table), tables);

/** The references of each type that can be included. A whole document cannot. */
function referencesByType(tables: ParameterTables): [type: string, references: Parameter[]][] {
  return tables.release.definitions.resourceTypes.flatMap((type) =>
    type === 'Bundle' ? [] : [[type, referencesIn(tables.searched(type))]],
  );
}

/** Gives the values of `_revinclude` for a type. */
export function revincludeNamesIn(tables: ParameterTables): (target: string) => string[] {
  const all = referencesByType(tables);
  return (target) =>
    all.flatMap(([type, references]) =>
      namesOf(
        type,
        references.filter((parameter) => mayPointAt(parameter, target)),
        tables,
      ),
    );
}

function iterates(control: string, modifier: string | undefined): boolean {
  if (modifier === undefined || modifier === 'iterate' || modifier === 'recurse')
    return modifier !== undefined;
  throw new SearchError('unsupported', `${control} takes :iterate, not ${quote(modifier)}.`);
}

/** `Type:parameter`, `Type:parameter:Target`, `Type:*`, `*`, or DSTU1's `Type.element`. */
function partsOf(value: string): { from: string | undefined; name: string; onlyTarget: string | undefined } {
  const [, from, name = value, onlyTarget] = /^(\w+)[:.]([^:]+)(?::(\w+))?$/.exec(value) ?? [];
  return { from, name, onlyTarget };
}

function named(references: readonly Parameter[], name: string): Parameter[] {
  const byName = references.filter((parameter) => name === '*' || parameter.name === name);
  return byName.length > 0 ? byName : references.filter(({ path }) => path === name);
}

export function includeOf(
  value: string,
  modifier: string | undefined,
  searched: { type: string; table: Parameters },
  tables: ParameterTables,
): Include {
  const iterate = iterates('_include', modifier);
  const { from = searched.type, name, onlyTarget } = partsOf(value);
  const { resourceTypes } = tables.release.definitions;
  const other = iterate && resourceTypes.includes(from) ? tables.entries(from) : undefined;
  const table = from === searched.type ? searched.table : other;
  const parameters = table ? named(referencesIn(table), name) : [];
  if ((parameters.length === 0 && value !== '*') || (onlyTarget && !resourceTypes.includes(onlyTarget))) {
    const known = includeNames(searched.type, searched.table, tables).join(', ') || 'none';
    throw new SearchError(
      'unsupported',
      `${quote(value)} cannot be included. For ${searched.type} there are: ${known}.`,
    );
  }
  return { from, parameters, onlyTarget, iterate };
}

/** One for each type that the value names: `*` names them all. */
export function revincludesOf(
  value: string,
  modifier: string | undefined,
  searched: string,
  tables: ParameterTables,
): Include[] {
  const iterate = iterates('_revinclude', modifier);
  const { from, name, onlyTarget } = partsOf(value);
  const refuse = (reason: string) =>
    new SearchError('unsupported', `_revinclude does not take ${quote(value)}. ${reason}`);
  const { resourceTypes } = tables.release.definitions;
  const target = iterate ? onlyTarget : searched;
  const fitting = (references: readonly Parameter[]) =>
    references.filter((parameter) => target === undefined || mayPointAt(parameter, target));
  if (value === '*') {
    return referencesByType(tables).map(([type, references]) => ({
      ...{ from: type, parameters: fitting(references) },
      ...{ onlyTarget, iterate },
    }));
  }
  if (from === undefined || from === 'Bundle' || !resourceTypes.includes(from)) {
    const example = tables.release.search.include('Observation', 'subject', 'Observation.subject');
    throw refuse(`Name a type of resource inside documents and its reference, as in ${example}.`);
  }
  if (onlyTarget && (onlyTarget !== target || !resourceTypes.includes(onlyTarget)))
    throw refuse(`Its last part must be ${iterate ? 'a resource type' : `the searched type, ${searched}`}.`);
  const references = fitting(referencesIn(tables.searched(from)));
  const parameters = named(references, name);
  if (parameters.length === 0) {
    const known = namesOf(from, references, tables).join(', ') || 'none';
    throw refuse(`From ${from} to ${target ?? 'other resources'} there are: ${known}.`);
  }
  return [{ from, parameters, onlyTarget, iterate }];
}
