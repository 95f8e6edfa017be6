import type { Catalog, CodeSystem, Concept } from '../../fhir/conformance/resources.js';
import type { Release } from '../../fhir/releases/release.js';

/** A code system whose concepts we hold, all of them or some. */
export class HeldCodeSystem {
  readonly definition: CodeSystem;
  readonly complete: boolean;
  private readonly concepts = new Map<string, Concept>();
  private readonly parents = new Map<string, string[]>();
  private byDisplay: Map<string | undefined, Concept> | undefined;

  constructor(definition: CodeSystem, earlier?: CodeSystem) {
    this.definition = definition;
    this.complete = (definition.content ?? 'complete') === 'complete';
    this.addAll(earlier?.concept ?? [], undefined);
    this.addAll(definition.concept ?? [], undefined);
  }

  concept(code: string): Concept | undefined {
    return this.concepts.get(this.fold(code));
  }

  withDisplay(display: string): Concept | undefined {
    this.byDisplay ??= new Map(
      [...this.concepts.values()].map((concept) => [concept.display?.toLowerCase(), concept]),
    );
    return this.byDisplay.get(display.toLowerCase());
  }

  get codes(): string[] {
    return [...this.concepts.values()].map((concept) => concept.code);
  }

  parentsOf(code: string): readonly string[] {
    return this.parents.get(this.fold(code)) ?? [];
  }

  /** Whether `code` is `ancestor` or lies below it. */
  isA(code: string, ancestor: string): boolean {
    const above = new Set([this.fold(code)]);
    for (const each of above) for (const parent of this.parentsOf(each)) above.add(this.fold(parent));
    return above.has(this.fold(ancestor));
  }

  isInactive(concept: Concept): boolean {
    return (
      propertyValues(concept, 'inactive').includes('true') ||
      propertyValues(concept, 'status').some((status) => status === 'retired' || status === 'inactive')
    );
  }

  private fold(code: string): string {
    return this.definition.caseSensitive === false ? code.toLowerCase() : code;
  }

  private link(child: string, parent: string): void {
    this.parents.set(this.fold(child), [...this.parentsOf(child), parent]);
  }

  private addAll(concepts: readonly Concept[], parent: string | undefined): void {
    for (const concept of concepts) {
      const { code } = concept;
      if (code === undefined) continue;
      this.concepts.set(this.fold(code), concept);
      if (parent !== undefined) this.link(code, parent);
      if (concept.property) {
        for (const above of [...propertyValues(concept, 'parent'), ...propertyValues(concept, 'subsumedBy')])
          this.link(code, above);
        for (const below of propertyValues(concept, 'child')) this.link(below, code);
      }
      if (concept.concept) this.addAll(concept.concept, code);
    }
  }
}

export function propertyValues(concept: Concept, name: string): string[] {
  return (concept.property ?? [])
    .filter((property) => property.code === name)
    .map((property) => {
      const value: unknown = Object.entries(property).find(([key]) => key.startsWith('value'))?.[1];
      return String(typeof value === 'object' && value !== null && 'code' in value ? value.code : value);
    });
}

export class CodeSystems {
  private readonly catalog: Catalog;
  private readonly release: Release;
  private readonly held = new Map<CodeSystem, HeldCodeSystem>();

  constructor(catalog: Catalog, release: Release) {
    this.release = release;
    this.catalog = catalog;
  }

  /** The version asked for if we have it, else the latest. Undefined if we hold none of its concepts. */
  get(url: string, version?: string): HeldCodeSystem | undefined {
    const definition =
      (version === undefined ? undefined : this.catalog.find('CodeSystem', `${url}|${version}`)) ??
      this.catalog.find('CodeSystem', url);
    if (!definition || definition.content === 'not-present' || !definition.concept?.length) return undefined;
    let system = this.held.get(definition);
    if (!system) {
      // HL7's terminology has dropped codes since the release that a sender follows was published.
      const published = this.release.catalog.find('CodeSystem', `${url}|${this.release.fhirVersion}`);
      this.held.set(
        definition,
        (system = new HeldCodeSystem(definition, published === definition ? undefined : published)),
      );
    }
    return system;
  }
}
