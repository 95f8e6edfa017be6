import { quote } from '../../fhir/issues/wording.js';
import type { Link } from '../index-record/format.js';
import type { IndexedResource } from '../index-record/index-record.js';
import type { Parameter, Parameters } from '../parameters/parameter.js';
import type { ParameterTables } from '../parameters/tables.js';
import { SearchError } from '../search-error.js';
import { targetOf } from './value-match.js';

export interface Include {
  from: string;
  parameters: Parameter[];
  onlyTarget: string | undefined;
  /** Whether it also applies to what is included. */
  iterate: boolean;
}

const referencesIn = (table: Parameters) => [...table.values()].filter(({ type }) => type === 'reference');

/** The values of `_include` for a type, as the release spells them. */
export function includeNames(type: string, table: Parameters, { release }: ParameterTables): string[] {
  const names = referencesIn(table).map(({ name, path }) =>
    release.search.include(type, name, path && `${type}.${path}`),
  );
  return [...new Set(names)];
}

/** `Type:parameter`, `Type:parameter:Target`, `Type:*`, `*`, or DSTU1's `Type.element`. */
export function includeOf(
  value: string,
  modifier: string | undefined,
  searched: { type: string; table: Parameters },
  tables: ParameterTables,
): Include {
  const iterate = modifier === 'iterate' || modifier === 'recurse';
  if (modifier !== undefined && !iterate) {
    throw new SearchError('unsupported', `_include takes :iterate, not ${quote(modifier)}.`);
  }
  const [, from = searched.type, name = value, onlyTarget] =
    /^(\w+)[:.]([^:]+)(?::(\w+))?$/.exec(value) ?? [];
  const { resourceTypes } = tables.release.definitions;
  const other = iterate && resourceTypes.includes(from) ? tables.entries(from) : undefined;
  const references = referencesIn(
    (from === searched.type ? searched.table : other) ?? new Map<string, Parameter>(),
  );
  const named = references.filter((parameter) => name === '*' || parameter.name === name);
  const parameters = named.length > 0 ? named : references.filter(({ path }) => path === name);
  if ((parameters.length === 0 && value !== '*') || (onlyTarget && !resourceTypes.includes(onlyTarget))) {
    const known = includeNames(searched.type, searched.table, tables).join(', ') || 'none';
    throw new SearchError(
      'unsupported',
      `${quote(value)} cannot be included. For ${searched.type} there are: ${known}.`,
    );
  }
  return { from, parameters, onlyTarget, iterate };
}

/** Gives the resources that the matches refer to in their own documents, once each. It stops one past the limit. */
export function includedBy(
  matches: readonly IndexedResource[],
  searchedType: string,
  includes: readonly Include[],
  limit: number,
): IndexedResource[] {
  const nameOf = ({ type, id }: IndexedResource) => `${type}/${id}`;
  const seen = new Set(matches.filter(({ type }) => type === searchedType).map(nameOf));
  const included: IndexedResource[] = [];

  function follow(resource: IndexedResource, applying: readonly Include[]): void {
    for (const { parameters, onlyTarget } of applying) {
      for (const link of parameters.flatMap((parameter) => parameter.values(resource))) {
        if (included.length > limit) return;
        const target = targetOf(link as Link, resource);
        if (!target?.id || (onlyTarget && target.type !== onlyTarget) || seen.has(nameOf(target))) continue;
        seen.add(nameOf(target));
        included.push(target);
      }
    }
  }

  const direct = includes.filter(({ from }) => from === searchedType);
  for (const match of matches) follow(match, direct);
  for (const resource of included) {
    follow(
      resource,
      includes.filter(({ from, iterate }) => iterate && from === resource.type),
    );
  }
  return included;
}
