import type { Catalog, ConceptSet, ExpandedCode, ValueSet } from '../../fhir/conformance/resources.js';
import type { CodeSystems } from './code-systems.js';
import { compileFilter } from './filters.js';
import { GRAMMARS } from './grammars.js';

/** Undefined where what we hold cannot tell. A bare `code` element has no system. */
export type Membership = (system: string | undefined, code: string) => boolean | undefined;

export interface CompiledValueSet {
  readonly canonical: string;
  /** Undefined if it is not loaded. */
  readonly definition: ValueSet | undefined;
  readonly has: Membership;
}

const UNKNOWN: Membership = () => undefined;

/** Three-valued "or" (`decisive` true) and "and" (`decisive` false). */
function combine(parts: readonly Membership[], decisive: boolean): Membership {
  if (parts.length === 1) return parts[0]!;
  return (system, code) => {
    let result: boolean | undefined = !decisive;
    for (const part of parts) {
      const answer = part(system, code);
      if (answer === decisive) return decisive;
      if (answer === undefined) result = undefined;
    }
    return result;
  };
}

export function expandedCodes(contains: readonly ExpandedCode[] = []): ExpandedCode[] {
  return contains.flatMap((item) => [
    ...(item.code === undefined ? [] : [item]),
    ...expandedCodes(item.contains),
  ]);
}

function fromExpansion({
  contains,
  total,
  extension,
  parameter,
}: NonNullable<ValueSet['expansion']>): Membership {
  const all = expandedCodes(contains);
  const systemsOf = new Map<string, (string | undefined)[]>();
  for (const { system, code, abstract } of all) {
    if (!abstract) systemsOf.set(code!, [...(systemsOf.get(code!) ?? []), system]);
  }
  const partial =
    all.length === 0 ||
    (total ?? 0) > all.length ||
    extension?.some(({ url }) => /valueset-(toocostly|unclosed)$/.test(url)) ||
    parameter?.some(({ name }) => name === 'limitedExpansion');
  return (system, code) => {
    const systems = systemsOf.get(code);
    if (systems && (system === undefined || systems.includes(system))) return true;
    return partial ? undefined : false;
  };
}

export class ValueSets {
  private readonly catalog: Catalog;
  private readonly codeSystems: CodeSystems;
  private readonly compiled = new Map<ValueSet, CompiledValueSet>();
  private readonly compiling = new Set<ValueSet>();

  constructor(catalog: Catalog, codeSystems: CodeSystems) {
    this.catalog = catalog;
    this.codeSystems = codeSystems;
  }

  /** `container` is the resource in which a `#id` is to be found. */
  get(
    canonical: string,
    container?: { contained?: { resourceType: string; id?: string }[] },
  ): CompiledValueSet {
    const definition = canonical.startsWith('#')
      ? (container?.contained?.find(
          ({ resourceType, id }) => resourceType === 'ValueSet' && `#${id}` === canonical,
        ) as ValueSet | undefined)
      : (this.catalog.find('ValueSet', canonical) ??
        this.catalog.find('ValueSet', canonical.replace(/\|.*/, '')));
    if (!definition || this.compiling.has(definition)) return { canonical, definition, has: UNKNOWN };
    let valueSet = this.compiled.get(definition);
    if (!valueSet) {
      this.compiling.add(definition);
      valueSet = { canonical: definition.url ?? canonical, definition, has: this.compile(definition) };
      this.compiling.delete(definition);
      this.compiled.set(definition, valueSet);
    }
    return valueSet;
  }

  private compile(definition: ValueSet): Membership {
    const { compose, expansion } = definition;
    const expanded = expansion ? fromExpansion(expansion) : UNKNOWN;
    if (!compose?.include?.length) return expanded;
    const anyOf = (sets: readonly ConceptSet[], activeOnly: boolean) =>
      combine(
        sets.map((set) => this.conceptSet(set, definition, activeOnly)),
        true,
      );
    const included = anyOf(compose.include, compose.inactive === false);
    const excluded = anyOf(compose.exclude ?? [], false);
    return (system, code) => {
      const isIn = included(system, code);
      const isOut = isIn === false || excluded(system, code);
      if (isOut) return false;
      return isIn && isOut === false ? true : expanded(system, code);
    };
  }

  private conceptSet(set: ConceptSet, container: ValueSet, activeOnly: boolean): Membership {
    const parts = (set.valueSet ?? []).map((canonical) => this.get(canonical, container).has);
    const own = set.system;
    if (own !== undefined) {
      const has = this.codesOf(set, own, activeOnly);
      parts.unshift((system, code) => (system === undefined || system === own ? has(code) : false));
    }
    return parts.length === 0 ? UNKNOWN : combine(parts, false);
  }

  private codesOf(set: ConceptSet, url: string, activeOnly: boolean): (code: string) => boolean | undefined {
    const grammar = GRAMMARS.get(url);
    const system = grammar ? undefined : this.codeSystems.get(url, set.version);
    if (set.concept?.length) {
      const listed = new Set(set.concept.map(({ code }) => code));
      return (code) => {
        const concept = system?.concept(code);
        return listed.has(concept?.code ?? code) && !(activeOnly && concept && system!.isInactive(concept));
      };
    }
    if (grammar)
      return (code) => (grammar(code) === undefined ? (set.filter?.length ? undefined : true) : false);
    if (!system) return () => undefined;
    const filters = (set.filter ?? []).map((filter) => compileFilter(filter, system));
    return (code) => {
      const concept = system.concept(code);
      if (!concept) return system.complete ? false : undefined;
      if ((activeOnly && system.isInactive(concept)) || filters.some((filter) => filter?.(concept) === false))
        return false;
      return filters.includes(undefined) ? undefined : true;
    };
  }
}
