import type { LoadedCatalog } from '../../fhir/conformance/catalog.js';
import type { ConformanceResource } from '../../fhir/conformance/resources.js';
import type { Scope } from '../../fhir/conformance/scope.js';
import { NO_LIMITS } from '../../fhir/formats/limits.js';
import { read } from '../../fhir/formats/read.js';
import { SILENT } from '../../fhir/issues/rule.js';
import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { Release } from '../../fhir/releases/release.js';
import { CodeSystems } from '../terminology/code-systems.js';
import { ValueSets } from '../terminology/value-sets.js';
import { ProfileLibrary } from './library.js';

const RESOLVABLE = ['ConceptMap', 'ValueSet', 'CodeSystem', 'StructureDefinition'] as const;

/** All that one release and the loaded sources say, compiled as it is first needed. */
export class Knowledge {
  readonly release: Release;
  readonly catalog: LoadedCatalog;
  readonly codeSystems: CodeSystems;
  readonly valueSets: ValueSets;
  readonly profiles: ProfileLibrary;
  private readonly nodes = new Map<ConformanceResource, Node | undefined>();

  constructor(release: Release, catalog: LoadedCatalog) {
    this.release = release;
    this.catalog = catalog;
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
      if (!this.nodes.has(resource)) {
        const source = { text: JSON.stringify(resource), format: 'json' as const };
        this.nodes.set(resource, read(source, this.release, SILENT, NO_LIMITS));
      }
      return this.nodes.get(resource);
    }
    return undefined;
  }
}
