import type { LoadedCatalog } from '../../fhir/conformance/catalog.js';
import type { ConformanceResource, StructureDefinition } from '../../fhir/conformance/resources.js';
import type { Scope, ScopedCanonical } from '../../fhir/conformance/scope.js';
import { NO_LIMITS } from '../../fhir/formats/limits.js';
import { read } from '../../fhir/formats/read.js';
import { SILENT } from '../../fhir/issues/rule.js';
import { getOrInsert } from '../../fhir/maps.js';
import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { Release } from '../../fhir/releases/release.js';
import { CodeSystems } from '../terminology/code-systems.js';
import { ValueSets } from '../terminology/value-sets.js';
import { applyElements } from './differential.js';
import { Profile } from './profile.js';
import { cloneElement, newElement } from './tree.js';

const RESOLVABLE = ['ConceptMap', 'ValueSet', 'CodeSystem', 'StructureDefinition'] as const;

/** The profiles and terminology of one release and of the loaded sources, compiled on first use. */
export class CompiledDefinitions {
  readonly codeSystems: CodeSystems;
  readonly valueSets: ValueSets;
  readonly profiles: ProfileLibrary;
  private readonly nodes = new Map<ConformanceResource, Node | undefined>();

  constructor(
    readonly release: Release,
    readonly catalog: LoadedCatalog,
  ) {
    this.codeSystems = new CodeSystems(catalog, release);
    this.valueSets = new ValueSets(catalog, this.codeSystems);
    this.profiles = new ProfileLibrary(this);
  }

  type(name: string): TypeDef | undefined {
    return this.release.definitions.type(name);
  }

  /** The conformance resource at a canonical URL, in the form that FHIRPath reads. */
  definitionNode(canonical: string, scope: Scope): Node | undefined {
    for (const type of RESOLVABLE) {
      const resource = this.catalog.find(type, canonical, scope);
      if (!resource) continue;
      return getOrInsert(this.nodes, resource, () => {
        const source = { text: JSON.stringify(resource), format: 'json' as const };
        return read(source, this.release, SILENT, NO_LIMITS);
      });
    }
    return undefined;
  }
}

class ProfileLibrary {
  private readonly byDefinition = new Map<StructureDefinition, Profile>();
  private readonly building = new Set<StructureDefinition>();

  constructor(private readonly definitions: CompiledDefinitions) {}

  /** `url|version` finds that version alone. `url#id` also finds a profile contained in another. */
  get(canonical: string, scope: Scope): Profile | undefined {
    const definition = this.find(canonical, scope);
    return definition && this.of(definition);
  }

  at({ canonical, scope }: ScopedCanonical): Profile | undefined {
    return this.get(canonical, scope);
  }

  /** Every version that a URL may mean in a scope, the preferred one first. */
  getAll(url: string, scope: Scope): Profile[] {
    const versions = this.definitions.catalog.findAll('StructureDefinition', url, scope);
    if (versions.length > 0) return versions.flatMap((definition) => this.of(definition) ?? []);
    const profile = this.get(url, scope);
    return profile ? [profile] : [];
  }

  /** Undefined for a logical model, which no resource can be an instance of. */
  of(definition: StructureDefinition): Profile | undefined {
    let profile = this.byDefinition.get(definition);
    if (profile || this.building.has(definition)) return profile;
    const type = definition.kind === 'logical' ? undefined : this.definitions.type(definition.type);
    if (!type) return undefined;
    this.building.add(definition);
    try {
      this.byDefinition.set(definition, (profile = this.build(definition, type)));
    } finally {
      this.building.delete(definition);
    }
    return profile;
  }

  private find(canonical: string, scope: Scope): StructureDefinition | undefined {
    const { catalog } = this.definitions;
    const definition = catalog.find('StructureDefinition', canonical, scope);
    const hash = canonical.indexOf('#');
    if (definition || hash < 0) return definition;
    const contained = catalog.find('StructureDefinition', canonical.slice(0, hash), scope)?.contained;
    const found = contained?.find(({ id }) => id === canonical.slice(hash + 1));
    return found?.resourceType === 'StructureDefinition' ? found : undefined;
  }

  private build(definition: StructureDefinition, type: TypeDef): Profile {
    const { baseDefinition, differential, snapshot } = definition;
    const scope = this.definitions.catalog.scopeOf(definition);
    const base = baseDefinition === undefined ? undefined : this.get(baseDefinition, scope);
    const parent = base && !base.isBaseType ? base : undefined;
    const tree = parent
      ? cloneElement(parent.tree)
      : newElement({ id: type.name, base: undefined, candidates: [type], source: definition });
    tree.candidates = [type];
    const profile = new Profile(definition, tree, parent, this.definitions);
    if (profile.isBaseType) return profile;

    const baseIsMissing = baseDefinition !== undefined && !base;
    const isSnapshot =
      snapshot !== undefined && (!differential || baseIsMissing || parent?.missingBase !== undefined);
    if (isSnapshot) profile.missingBase = undefined;
    else if (baseIsMissing)
      profile.missingBase = { type: 'StructureDefinition', canonical: baseDefinition, scope };
    const circular = baseIsMissing && this.find(baseDefinition, scope);
    if (circular && this.building.has(circular))
      profile.faults.push(`it derives from itself, through ${baseDefinition}`);
    if (base && !type.ancestry.has(base.type))
      profile.faults.push(`it is a profile on ${type.name}, but its base is one on ${base.type}`);

    if (!differential && !snapshot && scope.packages.length > 0)
      profile.faults.push('it has neither a differential nor a snapshot');
    profile.ignoredPaths.push(...(parent?.ignoredPaths ?? []));
    applyElements(profile, isSnapshot);
    return profile;
  }
}
