import type { LoadedCatalog } from '../../fhir/conformance/catalog.js';
import type { CodeSystem, Concept } from '../../fhir/conformance/resources.js';
import type { Scope } from '../../fhir/conformance/scope.js';
import { UCUM, ucumProblem } from '../../fhir/fhirpath/ucum.js';
import type { Release } from '../../fhir/releases/release.js';

const STANDARD_PROPERTY = /^http:\/\/(?:terminology\.)?hl7\.org\/.*concept-properties#(.+)$/;
/** The standard properties that every code system has, declared or not. */
const IMPLICIT = ['parent', 'child', 'inactive', 'notSelectable'];

/** A code system with all or some of its concepts, indexed for lookup. */
export class CompiledCodeSystem {
  readonly complete: boolean;
  private readonly concepts = new Map<string, Concept>();
  /** The concepts by their other spellings: a synonym, or the code in lower case. */
  private readonly aliases = new Map<string, Concept>();
  private readonly parents = new Map<string, Set<string>>();
  private readonly children = new Map<string, Set<string>>();
  /** Each property's code, with the name of the standard property that it is, if any. */
  private readonly meanings = new Map<string, string | undefined>();
  private byDisplay: Map<string | undefined, Concept> | undefined;

  constructor(
    readonly definition: CodeSystem,
    earlier?: CodeSystem,
  ) {
    this.complete = (definition.content ?? 'complete') === 'complete';
    const links: [child: string, parent: string][] = [];
    for (const { property = [], concept = [] } of earlier ? [earlier, definition] : [definition]) {
      // A property is known by its URI, and by its code only where it has none (codesystem.html#properties).
      for (const { code, uri } of property)
        this.meanings.set(code, uri === undefined ? code : STANDARD_PROPERTY.exec(uri)?.[1]);
      this.addAll(concept, undefined, links);
    }
    for (const link of links) {
      const [child, parent] = link.map((code) => this.spelling(code)) as typeof link;
      this.parents.set(child, (this.parents.get(child) ?? new Set<string>()).add(parent));
      this.children.set(parent, (this.children.get(parent) ?? new Set<string>()).add(child));
    }
  }

  concept(code: string): Concept | undefined {
    return this.concepts.get(code) ?? this.aliases.get(this.fold(code));
  }

  /** The code as the system itself writes it. */
  spelling(code: string): string {
    return this.concept(code)?.code ?? code;
  }

  withDisplay(display: string): Concept | undefined {
    this.byDisplay ??= new Map(
      [...this.concepts.values()].map((concept) => [concept.display?.toLowerCase(), concept]),
    );
    return this.byDisplay.get(display.toLowerCase());
  }

  get codes(): string[] {
    return [...this.concepts.keys()];
  }

  /** Whether a code that is not among the concepts is surely not one of the system's. */
  rulesOut(code: string): boolean {
    // The grammar of a compositional system is unknown here, but an expression needs some sign to join its parts.
    return this.complete && !(this.definition.compositional && /[^\p{L}\p{N}._-]/u.test(code));
  }

  parentsOf(code: string): string[] {
    return [...(this.parents.get(code) ?? [])];
  }

  childrenOf(code: string): string[] {
    return [...(this.children.get(code) ?? [])];
  }

  /** Whether `code` lies below `ancestor` in the hierarchy, whatever the hierarchy means. */
  isBelow(code: string, ancestor: string): boolean {
    const above = new Set(this.parentsOf(code));
    for (const each of above) for (const parent of this.parentsOf(each)) above.add(parent);
    return above.has(ancestor);
  }

  /** The standard property that a property's code stands for. */
  meaningOf(property: string): string | undefined {
    const meaning = this.meanings.has(property) ? this.meanings.get(property) : property;
    return meaning === 'subsumedBy' ? 'parent' : meaning;
  }

  defines(property: string): boolean {
    return this.meanings.has(property) || IMPLICIT.includes(property);
  }

  /** Nested concepts and properties both give the hierarchy, and a flag that is not stated is false. */
  valuesOf(concept: Concept, property: string): string[] {
    switch (this.meaningOf(property)) {
      case 'parent':
        return this.parentsOf(concept.code);
      case 'child':
        return this.childrenOf(concept.code);
      case 'inactive':
        return [String(this.isInactive(concept))];
      case 'notSelectable':
        return [String(this.standard(concept, 'notSelectable').includes('true'))];
      default:
        return statedValues(concept, (code) => code === property);
    }
  }

  isInactive(concept: Concept): boolean {
    return (
      this.standard(concept, 'inactive').includes('true') ||
      this.standard(concept, 'status').some((status) => status === 'retired' || status === 'inactive')
    );
  }

  private standard(concept: Concept, meaning: string): string[] {
    return statedValues(concept, (code) => this.meaningOf(code) === meaning);
  }

  /** Where a system does not say whether case matters, codes are accepted in any (CodeSystem.caseSensitive). */
  private fold(code: string): string {
    return this.definition.caseSensitive === true ? code : code.toLowerCase();
  }

  private addAll(concepts: readonly Concept[], parent: string | undefined, links: [string, string][]): void {
    for (const concept of concepts) {
      const { code } = concept;
      if (code === undefined) continue;
      this.concepts.set(code, concept);
      if (this.definition.caseSensitive !== true) this.aliases.set(this.fold(code), concept);
      if (parent !== undefined) links.push([code, parent]);
      if (concept.property) {
        for (const { code: name } of concept.property)
          if (!this.meanings.has(name)) this.meanings.set(name, name);
        for (const above of this.standard(concept, 'parent')) links.push([code, above]);
        for (const below of this.standard(concept, 'child')) links.push([below, code]);
        for (const synonym of this.standard(concept, 'synonym'))
          this.aliases.set(this.fold(synonym), concept);
      }
      if (concept.concept) this.addAll(concept.concept, code, links);
    }
  }
}

/** The values of a concept's properties, as text. A filter may name a Coding by its code, or as `system|code`. */
export function statedValues(concept: Concept, isWanted: (property: string) => boolean): string[] {
  return (concept.property ?? [])
    .filter(({ code }) => isWanted(code))
    .flatMap((property) => {
      const value: unknown = Object.entries(property).find(([key]) => key.startsWith('value'))?.[1];
      if (typeof value !== 'object') return value === undefined ? [] : `${value as string}`;
      const { system, code } = (value ?? {}) as { system?: string; code?: string };
      return code === undefined ? [] : [code, `${system ?? ''}|${code}`];
    });
}

/** A code system with the properties that its supplements give its concepts. A supplement adds no concept. */
export function supplemented(
  system: CompiledCodeSystem,
  supplements: readonly CodeSystem[],
): CompiledCodeSystem {
  const added = new Map<string, NonNullable<Concept['property']>>();
  const collect = ({ code, property = [], concept = [] }: Concept): void => {
    if (property.length > 0) added.set(code, [...(added.get(code) ?? []), ...property]);
    concept.forEach(collect);
  };
  for (const { concept = [] } of supplements) concept.forEach(collect);
  if (added.size === 0) return system;
  const merge = (each: Concept): Concept => ({
    ...each,
    property: [...(each.property ?? []), ...(added.get(each.code) ?? [])],
    concept: each.concept?.map(merge),
  });
  const { definition } = system;
  const property = [...supplements, definition].flatMap((each) => each.property ?? []);
  return new CompiledCodeSystem({ ...definition, property, concept: definition.concept?.map(merge) });
}

const hasConcepts = ({ content, concept }: CodeSystem): boolean =>
  content !== 'not-present' && content !== 'supplement' && Boolean(concept?.length);

export class CodeSystems {
  private readonly exact = new Map<CodeSystem, CompiledCodeSystem>();
  private readonly widened = new Map<CodeSystem, CompiledCodeSystem>();

  constructor(
    private readonly catalog: LoadedCatalog,
    private readonly release: Release,
  ) {}

  /**
   * Finds the versions or fragments nearest to a scope, the preferred one first. `*` asks for every version. The
   * result is empty if no concepts of that version are loaded.
   */
  find(url: string, version: string | undefined, scope: Scope): CompiledCodeSystem[] {
    const definitions =
      version === '*'
        ? this.catalog.versionsOf('CodeSystem', url, scope)
        : this.catalog.findAll('CodeSystem', version === undefined ? url : `${url}|${version}`, scope);
    const found: CompiledCodeSystem[] = [];
    for (const definition of definitions)
      if (hasConcepts(definition)) found.push(this.of(definition, definition.version === version));
    return found;
  }

  of(definition: CodeSystem, exactly: boolean): CompiledCodeSystem {
    const held = exactly && definition.version !== undefined ? this.exact : this.widened;
    let system = held.get(definition);
    if (!system) {
      // HL7's terminology has dropped codes since the release that a sender follows was published.
      const published = this.release.catalog.find(
        'CodeSystem',
        `${definition.url}|${this.release.fhirVersion}`,
      );
      const earlier = held === this.exact || published === definition ? undefined : published;
      held.set(definition, (system = new CompiledCodeSystem(definition, earlier)));
    }
    return system;
  }
}

// RFC 6838, section 4.2, with parameters. FHIR's own have unquoted URLs as their values.
const NAME = '[A-Za-z0-9][A-Za-z0-9!#$&^_.+-]{0,126}';
const MEDIA_TYPE = new RegExp(`^${NAME}/${NAME}( ?; ?${NAME}=[^;]{1,1024}){0,16};?$`);

// RFC 5646, section 2.1. No language subtag longer than three letters has been registered.
const LANGUAGE = new RegExp(
  '^([a-z]{2,3}(-[a-z]{3}){0,3}(-[a-z]{4})?(-([a-z]{2}|\\d{3}))?(-([a-z\\d]{5,8}|\\d[a-z\\d]{3})){0,8}' +
    '(-[a-wyz\\d](-[a-z\\d]{2,8}){1,16}){0,8}(-x(-[a-z\\d]{1,8}){1,16})?|[xi](-[a-z\\d]{1,8}){1,16})$',
  'i',
);

/** Code systems that have a grammar in place of a list. Each says what is wrong with a code, if anything. */
export const GRAMMARS: ReadonlyMap<string, (code: string) => string | undefined> = new Map([
  [UCUM, ucumProblem],
  [
    'urn:ietf:bcp:13',
    (code) =>
      MEDIA_TYPE.test(code) ? undefined : 'a media type has the form type/subtype, such as application/pdf',
  ],
  [
    'urn:ietf:bcp:47',
    (code) => (LANGUAGE.test(code) ? undefined : 'a language tag has a form such as en or de-CH'),
  ],
]);
