import type { LoadedCatalog } from '../../fhir/conformance/catalog.js';
import type {
  ConceptSet,
  ConformanceResource,
  ExpandedCode,
  ValueSet,
} from '../../fhir/conformance/resources.js';
import { Scope } from '../../fhir/conformance/scope.js';
import type { Gap } from '../gaps.js';
import { type CodeSystems, type CompiledCodeSystem, GRAMMARS, supplemented } from './code-systems.js';
import { compileFilter, compileUnitFilter, type ConceptFilter } from './filters.js';

export interface Code {
  /** A bare `code` element has no system. */
  readonly system: string | undefined;
  readonly version?: string | undefined;
  readonly code: string;
  /** An enclosing value set leaves out inactive codes. */
  readonly activeOnly?: boolean;
}

/** Returns undefined where the loaded definitions cannot decide. */
export type Membership = (code: Code) => boolean | undefined;

export interface CompiledValueSet {
  readonly canonical: string;
  readonly scope: Scope;
  /** Undefined if it is not loaded. */
  readonly definition: ValueSet | undefined;
  readonly has: Membership;
  /** What the value set needs that is not loaded, or cannot be evaluated. */
  readonly gaps: readonly Gap[];
  /** The code systems for which the value set names a version. */
  readonly pinned: ReadonlySet<string>;
}

interface PendingValueSet extends Omit<CompiledValueSet, 'has'> {
  readonly definition: ValueSet;
  readonly container: Container;
  readonly gaps: Gap[];
  readonly pinned: Set<string>;
}

/** The resource in which a `#id` is to be found. */
export interface Container {
  readonly contained?: ConformanceResource[];
}

const UNKNOWN: Membership = () => undefined;

/** Three-valued "or" (`decisive` true) and "and" (`decisive` false). */
function combine<T>(
  parts: readonly ((item: T) => boolean | undefined)[],
  decisive: boolean,
): (item: T) => boolean | undefined {
  if (parts.length === 1) return parts[0]!;
  return (item) => {
    let result: boolean | undefined = !decisive;
    for (const part of parts) {
      const answer = part(item);
      if (answer === decisive) return decisive;
      if (answer === undefined) result = undefined;
    }
    return result;
  };
}

/** All of a concept set's filters as one test. One that cannot be evaluated decides nothing. */
function allFilters<T>(
  filters: readonly ConceptFilter[],
  compile: (filter: ConceptFilter) => ((item: T) => boolean | undefined) | undefined,
  { canonical, gaps }: PendingValueSet,
): (item: T) => boolean | undefined {
  const tests = filters.map((filter) => {
    const test = compile(filter);
    const { property, op, value } = filter;
    const problem = `the filter "${[property, op, value].join(' ')}" of ${canonical} cannot be evaluated`;
    if (!test) gaps.push({ problem, onlyCodes: true });
    return test ?? (() => undefined);
  });
  return combine(tests, false);
}

export class ValueSets {
  private readonly compiled = new Map<ValueSet, CompiledValueSet>();
  private readonly compiling = new Set<ValueSet>();

  constructor(
    private readonly catalog: LoadedCatalog,
    private readonly codeSystems: CodeSystems,
  ) {}

  /** The value set that a profile binds to. The base definitions' bindings have no `source`. */
  boundBy(source: Container | undefined, canonical: string): CompiledValueSet {
    return this.get(canonical, source ? this.catalog.scopeOf(source) : Scope.BUILT_IN, source);
  }

  get(canonical: string, scope: Scope, container?: Container): CompiledValueSet {
    const isLocal = canonical.startsWith('#');
    const definition = isLocal
      ? container?.contained?.find(
          (inner): inner is ValueSet => inner.resourceType === 'ValueSet' && `#${inner.id}` === canonical,
        )
      : this.catalog.find('ValueSet', canonical, scope);
    if (!definition || this.compiling.has(definition)) {
      const gap: Gap = definition
        ? { problem: `the value set ${canonical} includes itself`, broken: true }
        : { type: 'ValueSet', canonical, scope };
      return { canonical, scope, definition, has: UNKNOWN, gaps: [gap], pinned: new Set() };
    }
    let valueSet = this.compiled.get(definition);
    if (!valueSet) {
      const pending: PendingValueSet = {
        canonical: definition.url ?? canonical,
        scope: isLocal ? scope : this.catalog.scopeOf(definition),
        definition,
        container: isLocal ? container! : definition,
        gaps: [],
        pinned: new Set(),
      };
      this.compiling.add(definition);
      this.compiled.set(definition, (valueSet = { ...pending, has: this.compile(pending) }));
      this.compiling.delete(definition);
    }
    return valueSet;
  }

  private compile(pending: PendingValueSet): Membership {
    const { compose, expansion } = pending.definition;
    const composed = compose?.include?.length ? this.fromCompose(compose, pending) : undefined;
    const whole = expansion !== undefined && isWhole(expansion);
    if (whole) pending.gaps.length = 0;
    else if (!composed)
      pending.gaps.push({ problem: `the value set ${pending.canonical} does not list all its codes` });
    if (!expansion) return composed ?? UNKNOWN;
    const isListed = listedIn(expansion, this.codeSystems, pending.scope);
    return (code) => composed?.(code) ?? (isListed(code) || (whole ? false : undefined));
  }

  private fromCompose(compose: NonNullable<ValueSet['compose']>, pending: PendingValueSet): Membership {
    const anyOf = (sets: readonly ConceptSet[]) =>
      combine(
        sets.map((set) => this.conceptSet(set, pending)),
        true,
      );
    const included = anyOf(compose.include);
    const excluded = anyOf(compose.exclude ?? []);
    const has: Membership = (code) => {
      const isIn = included(compose.inactive === false ? { ...code, activeOnly: true } : code);
      if (isIn === false) return false;
      const isOut = excluded(code.activeOnly ? { ...code, activeOnly: false } : code);
      return isOut ? false : isIn && isOut === false ? true : undefined;
    };
    const systems = [...new Set(compose.include.map(({ system }) => system))];
    if (!compose.exclude?.length || systems.includes(undefined)) return has;
    // A bare code belongs to whichever system includes it, so the same code in another system does not exclude it.
    const inAny = combine(
      systems.map((system) => (code: Code) => has({ ...code, system })),
      true,
    );
    return (code) => (code.system === undefined ? inAny(code) : has(code));
  }

  private conceptSet(set: ConceptSet, pending: PendingValueSet): Membership {
    const parts = (set.valueSet ?? []).map((canonical) => {
      const { has, gaps, pinned } = this.get(canonical, pending.scope, pending.container);
      pending.gaps.push(...gaps);
      for (const url of pinned) pending.pinned.add(url);
      return has;
    });
    const url = set.system;
    if (url !== undefined) {
      const has = this.codesOf(set, url, pending);
      parts.unshift((code) => (code.system === undefined || code.system === url ? has(code) : false));
    }
    return parts.length === 0 ? UNKNOWN : combine(parts, false);
  }

  private codesOf(set: ConceptSet, url: string, pending: PendingValueSet): Membership {
    const { version, concept: listed, filter = [] } = set;
    const grammar = listed?.length ? undefined : GRAMMARS.get(url);
    if (grammar) {
      const passes = allFilters(filter, (each) => compileUnitFilter(each, url), pending);
      return ({ code }) => grammar(code) === undefined && passes(code);
    }
    if (version !== undefined) pending.pinned.add(url);
    const systems = GRAMMARS.has(url) ? [] : this.systemsFor(url, version, pending);
    const has = this.selection(set, systems, pending);
    const isPinned = version !== undefined && version !== '*';
    const others =
      isPinned && systems.length === 0 ? this.codeSystems.find(url, undefined, pending.scope) : [];
    const isUnknownInOthers = (code: string) =>
      others.length > 0 && others.every((it) => it.rulesOut(code) && !it.concept(code));
    if (
      systems.length === 0 &&
      (!listed?.length || filter.length > 0 || listed.some(({ code }) => isUnknownInOthers(code)))
    )
      pending.gaps.push({
        type: 'CodeSystem',
        canonical: isPinned ? `${url}|${version}` : url,
        scope: pending.scope,
      });
    // A listed code that the loaded version lacks may well be in the version that is not loaded.
    if (systems.length === 0) return (code) => has(code) && (!isUnknownInOthers(code.code) || undefined);
    if (isPinned) return has;

    const byVersion = new Map<CompiledCodeSystem, Membership>();
    return (code) => {
      if (code.version === undefined) return has(code);
      const [named] = this.codeSystems.find(url, code.version, pending.scope);
      // The sender's version may have codes that ours lacks.
      if (!named)
        return listed?.length || systems.some((it) => it.concept(code.code)) ? has(code) : undefined;
      if (!byVersion.has(named)) byVersion.set(named, this.selection(set, [named], { ...pending, gaps: [] }));
      return byVersion.get(named)!(code);
    };
  }

  /** The version of a code system that a value set draws on: one resource, or its fragments, or every version. */
  private systemsFor(
    url: string,
    version: string | undefined,
    pending: PendingValueSet,
  ): CompiledCodeSystem[] {
    const { container, definition, scope } = pending;
    const own = container.contained?.find(
      (inner) => inner.resourceType === 'CodeSystem' && inner.url === url,
    );
    if (own?.resourceType === 'CodeSystem' && own.concept) return [this.codeSystems.of(own, true)];
    const found = this.codeSystems.find(url, version, scope);
    if (version === '*') return found;
    const locked = version === undefined ? definition.compose?.lockedDate : undefined;
    const inForce = found.filter(
      ({ definition: { date = '' } }) => !locked || date.slice(0, locked.length) <= locked,
    );
    const parts = inForce.filter((it) => it.definition.version === inForce[0]!.definition.version);
    const complete = parts.find((it) => it.complete);
    return complete ? [complete] : parts;
  }

  /** The codes that a concept set selects from any of these versions or fragments of its system. */
  private selection(
    set: ConceptSet,
    systems: readonly CompiledCodeSystem[],
    pending: PendingValueSet,
  ): Membership {
    const { concept: concepts = [], filter: filters = [] } = set;
    if (systems.length === 0) {
      const listed = new Set(concepts.map(({ code }) => code));
      return ({ code }) =>
        listed.size > 0 && !listed.has(code)
          ? false
          : listed.size > 0 && filters.length === 0
            ? true
            : undefined;
    }
    const supplements = filters.length > 0 ? this.catalog.supplementsOf(set.system!, pending.scope) : [];
    const inSystem = (held: CompiledCodeSystem): Membership => {
      const system = supplemented(held, supplements);
      // Only the version that the value set names can show that a code which it lists does not exist.
      const isNamed = set.version !== undefined && set.version === system.definition.version;
      const listed = new Set(concepts.map(({ code }) => system.spelling(code)));
      const passes = allFilters(filters, (filter) => compileFilter(filter, system), pending);
      return ({ code, activeOnly }) => {
        const concept = system.concept(code);
        if (listed.size > 0 && !listed.has(concept?.code ?? code)) return false;
        if (concept) return activeOnly && system.isInactive(concept) ? false : passes(concept);
        if (listed.size > 0 && filters.length === 0) return !(isNamed && system.rulesOut(code));
        return system.rulesOut(code) ? false : undefined;
      };
    };
    if (concepts.length === 0 && !systems.some(({ complete }) => complete))
      pending.gaps.push({ problem: `only a part of the code system ${set.system} is held`, onlyCodes: true });
    return combine(systems.map(inSystem), true);
  }
}

type Expansion = NonNullable<ValueSet['expansion']>;

export function expandedCodes(contains: readonly ExpandedCode[] = []): ExpandedCode[] {
  return contains.flatMap((item) => [
    ...(item.code === undefined ? [] : [item]),
    ...expandedCodes(item.contains),
  ]);
}

/** False for a page of an expansion, and for one that was cut short or filtered. */
export function isWhole({ contains, total, offset, next, extension, parameter }: Expansion): boolean {
  const { length } = expandedCodes(contains);
  const isCut = ({ name, valueBoolean, valueInteger = Infinity }: NonNullable<typeof parameter>[number]) =>
    name === 'count'
      ? total === undefined && length >= valueInteger
      : name === 'offset'
        ? valueInteger > 0
        : (name === 'limitedExpansion' || name === 'filter') && valueBoolean !== false;
  return (
    length > 0 &&
    length >= (total ?? 0) &&
    !offset &&
    next === undefined &&
    !extension?.some((it) => /valueset-(toocostly|unclosed)$/.test(it.url) && it.valueBoolean !== false) &&
    !parameter?.some(isCut)
  );
}

/** Tests whether an expansion lists a code, and does not mark it as abstract. */
export function listedIn({ contains }: Expansion, codeSystems: CodeSystems, scope: Scope): Membership {
  const byCode = new Map<string, ExpandedCode[]>();
  for (const item of expandedCodes(contains)) {
    const key = item.code!.toLowerCase();
    if (!item.abstract) byCode.set(key, [...(byCode.get(key) ?? []), item]);
  }
  const spelling = (system: string | undefined, code: string) =>
    codeSystems.find(system ?? '', undefined, scope)[0]?.spelling(code);
  return ({ system, code, activeOnly }) =>
    byCode
      .get(code.toLowerCase())
      ?.some(
        (item) =>
          (system === undefined || item.system === system) &&
          !(activeOnly && item.inactive) &&
          (item.code === code || item.code === spelling(item.system, code)),
      );
}
