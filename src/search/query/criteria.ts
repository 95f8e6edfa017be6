import { quote } from '../../fhir/issues/wording.js';
import { getOrInsert } from '../../fhir/maps.js';
import type { Span, Zone } from '../dates.js';
import type { CompositeValue, FullLink, Link } from '../index-record/format.js';
import type { IndexedResource } from '../index-record/index-record.js';
import type { Parameter, Parameters, ParameterType } from '../parameters/parameter.js';
import type { ParameterTables } from '../parameters/tables.js';
import { EVERYTHING, intersectionOf, type Plan, unionOf } from '../plan.js';
import { SearchError, unknownParameter } from '../search-error.js';
import { planOfWindow } from '../terms.js';
import { numberMatch, quantityMatch } from './amount-match.js';
import { stringMatch } from './string-match.js';
import {
  dateMatch,
  referenceIdentifierMatch,
  referenceMatch,
  sectionTextMatch,
  split,
  targetOf,
  tokenMatch,
  tokenTextMatch,
  uriMatch,
  type ValueMatch,
} from './value-match.js';

const MAX_CHAIN = 4;

const MODIFIERS: Record<ParameterType, readonly string[]> = {
  token: ['not', 'text'],
  string: ['exact', 'contains'],
  date: [],
  reference: ['identifier'],
  uri: ['below', 'not'],
  number: [],
  quantity: [],
  composite: [],
  special: [],
};

export interface Criterion {
  test(resource: IndexedResource): boolean;
  plan: Plan;
  exact: boolean;
  window?: Span | undefined;
  urls?: string[];
}

export interface QueryContext {
  zone: Zone;
  /** This server's base URLs. */
  bases: readonly string[];
  tables: ParameterTables;
}

function targetsOf({ targets = [] }: Parameter, { tables }: QueryContext): readonly string[] {
  const { resourceTypes } = tables.release.definitions;
  const known = targets.filter((type) => resourceTypes.includes(type));
  return known.length > 0 ? known : resourceTypes;
}

const USUAL_TYPES = new Map([
  ['patient', 'Patient'],
  ['encounter', 'Encounter'],
]);

function matchOf(
  parameter: Parameter,
  modifier: string | undefined,
  text: string,
  context: QueryContext,
): ValueMatch {
  switch (parameter.type) {
    case 'token':
      return modifier === 'text' ? tokenTextMatch(text) : tokenMatch(text, parameter);
    case 'string':
      return stringMatch(text, modifier, parameter);
    case 'number':
      return numberMatch(text);
    case 'quantity':
      return quantityMatch(text);
    case 'date':
      return dateMatch(text, context.zone);
    case 'uri':
      return uriMatch(text, modifier, parameter);
    case 'reference':
      return modifier === 'identifier'
        ? referenceIdentifierMatch(text)
        : referenceMatch(text, modifier, context.bases, modifier ?? USUAL_TYPES.get(parameter.name));
    default:
      return parameter.components
        ? compositeMatch(parameter, parameter.components, text, context)
        : sectionTextMatch(text, parameter.type === 'composite');
  }
}

/** `a$b`: both hold of one element, so a component's value is never taken with another component's code. */
function compositeMatch(
  parameter: Parameter,
  types: readonly ParameterType[],
  text: string,
  context: QueryContext,
): ValueMatch {
  const parts = split(text, '$');
  if (parts.length !== types.length || parts.includes('')) {
    const message = `${quote(parameter.name)} takes ${types.join('$')}, not ${quote(text)}.`;
    throw new SearchError('bad-value', message);
  }
  const matches = types.map((type, at) => matchOf({ ...parameter, type }, undefined, parts[at]!, context));
  return {
    test: (value, resource) =>
      matches.every((match, at) => (value as CompositeValue)[at]?.some((part) => match.test(part, resource))),
    plan: intersectionOf(matches.map(({ plan }) => plan)),
  };
}

function checkModifier(
  parameter: Parameter,
  modifier: string,
  context: QueryContext,
  inChain: boolean,
): void {
  const isReference = parameter.type === 'reference';
  const modifiers = inChain ? [] : ['missing', ...MODIFIERS[parameter.type]];
  if (modifiers.includes(modifier) || (isReference && targetsOf(parameter, context).includes(modifier)))
    return;
  const taken = [...modifiers.map((name) => `:${name}`), ...(isReference ? ['the type of a target'] : [])];
  const message = `${quote(parameter.name)} does not take the modifier ${quote(modifier)}. It takes ${taken.join(', ')}.`;
  throw new SearchError('unsupported', message);
}

/** Compiles one parameter. The commas in its value separate alternatives. */
export function criterionOf(
  parameter: Parameter,
  modifier: string | undefined,
  value: string,
  context: QueryContext,
): Criterion {
  if (modifier !== undefined) checkModifier(parameter, modifier, context, false);
  if (modifier === 'missing') {
    if (value !== 'true' && value !== 'false')
      throw new SearchError('bad-value', ':missing takes true or false.');
    const test = (resource: IndexedResource) =>
      (parameter.values(resource).length === 0) === (value === 'true');
    return { test, plan: EVERYTHING, exact: false };
  }
  const alternatives = split(value, ',');
  if (alternatives.includes(''))
    throw new SearchError('bad-value', `${quote(parameter.name)} has an empty value.`);
  const matches = alternatives.map((text) => matchOf(parameter, modifier, text, context));
  const test = (resource: IndexedResource) =>
    parameter.values(resource).some((each) => matches.some((match) => match.test(each, resource)));
  if (modifier === 'not') return { test: (resource) => !test(resource), plan: EVERYTHING, exact: false };
  if (parameter.type !== 'date') {
    return {
      test,
      plan: unionOf(matches.map(({ plan }) => plan)),
      exact: matches.every(({ exact }) => exact),
      urls: matches.flatMap(({ url }) => url ?? []),
    };
  }
  const windows = matches.map(({ window }) => window!);
  const { space } = parameter;
  return {
    test,
    plan: space ? unionOf(windows.map((window) => planOfWindow(space, window))) : EVERYTHING,
    exact: false,
    window: windows.reduce((a, b): Span => [Math.min(a[0], b[0]), Math.max(a[1], b[1])]),
  };
}

export function splitModifier(text: string): { name: string; modifier: string | undefined } {
  const colon = text.indexOf(':');
  return colon < 0
    ? { name: text, modifier: undefined }
    : { name: text.slice(0, colon), modifier: text.slice(colon + 1) };
}

/**
 * Compiles a chain such as `subject:Patient.name:exact`, split at its dots. It follows references within the
 * document. Each part is compiled once for each type, however many ways lead there.
 */
export function chainOf(
  table: Parameters,
  parts: readonly string[],
  value: string,
  context: QueryContext,
): Criterion {
  if (parts.length > MAX_CHAIN)
    throw new SearchError('too-costly', `A chain may have ${MAX_CHAIN} links at most.`);
  const compiled = new Map<string, Criterion | SearchError>();

  function compile(parameter: Parameter, depth: number): Criterion {
    const { modifier } = splitModifier(parts[depth]!);
    if (parameter.ofState)
      throw new SearchError('unsupported', `${quote(parameter.name)} cannot be in a chain.`);
    if (depth === parts.length - 1) return criterionOf(parameter, modifier, value, context);
    if (parameter.type !== 'reference') {
      throw new SearchError(
        'unsupported',
        `${quote(parameter.name)} is not a reference, so nothing can follow it.`,
      );
    }
    if (modifier !== undefined) checkModifier(parameter, modifier, context, true);
    const byType = follow(modifier === undefined ? targetsOf(parameter, context) : [modifier], depth + 1);
    // Many references may lead to one resource, so each is tested once.
    const results = new WeakMap<IndexedResource, boolean>();
    const passes = (target: IndexedResource) =>
      getOrInsert(results, target, () => byType.get(target.type)?.test(target) ?? false);
    // A target outside the document is known only by the identifier in its reference.
    const named =
      parts[depth + 1] === 'identifier'
        ? split(value, ',').map((text) => referenceIdentifierMatch(text))
        : [];
    const leadsToMatch = (link: Link, resource: IndexedResource) => {
      const target = targetOf(link, resource);
      if (target) return passes(target);
      const type = (link as FullLink)[2];
      const fits = type ? byType.has(type) : modifier === undefined;
      return fits && named.some((match) => match.test(link, resource));
    };
    return {
      test: (resource) => parameter.values(resource).some((link) => leadsToMatch(link as Link, resource)),
      plan: unionOf([...byType.values()].map(({ plan }) => plan)),
      exact: false,
      urls: [...new Set([...byType.values()].flatMap(({ urls = [] }) => urls))],
    };
  }

  /** A type for which the rest of the chain means nothing is left out, unless all are. */
  function follow(types: readonly string[], depth: number): Map<string, Criterion> {
    const { name } = splitModifier(parts[depth]!);
    const byType = new Map<string, Criterion>();
    let failure: SearchError | undefined;
    for (const type of types) {
      const parameter = context.tables.entries(type).get(name);
      if (!parameter) continue;
      const key = `${depth} ${type}`;
      if (!compiled.has(key)) compiled.set(key, attempt(parameter, depth));
      const result = compiled.get(key)!;
      if (result instanceof SearchError) failure ??= result;
      else byType.set(type, result);
    }
    if (byType.size > 0) return byType;
    const owner = types.length === 1 ? types[0]! : `What ${quote(parts[depth - 1]!)} points at`;
    throw (
      failure ??
      unknownParameter(
        name,
        owner,
        types.flatMap((type) => [...context.tables.entries(type).keys()]),
      )
    );
  }

  function attempt(parameter: Parameter, depth: number): Criterion | SearchError {
    try {
      return compile(parameter, depth);
    } catch (error) {
      if (error instanceof SearchError) return error;
      throw error;
    }
  }

  return compile(table.get(splitModifier(parts[0]!).name)!, 0);
}
