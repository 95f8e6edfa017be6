import type { Catalog } from '../fhir/conformance/resources.js';
import { shapeOf } from '../fhir/releases/bundle.js';
import type { BundleShape } from '../fhir/releases/bundle.js';
import type { Release } from '../fhir/releases/release.js';
import { strictnessOf } from '../fhir/releases/strictness.js';
import type { Strictness } from '../fhir/releases/strictness.js';
import { TypeRuleTable } from './base/type-rules.js';
import { ProfileLibrary } from './profiles/library.js';
import { CodeSystems } from './terminology/code-systems.js';
import { ValueSets } from './terminology/value-sets.js';

/** All that one release and the loaded sources say, compiled as it is first needed. */
export class Knowledge {
  readonly release: Release;
  readonly catalog: Catalog;
  readonly shape: BundleShape;
  readonly strictness: Strictness;
  readonly codeSystems: CodeSystems;
  readonly valueSets: ValueSets;
  readonly profiles: ProfileLibrary;
  readonly types: TypeRuleTable;

  constructor(release: Release, catalog: Catalog) {
    this.release = release;
    this.catalog = catalog;
    this.shape = shapeOf(release);
    this.strictness = strictnessOf(release);
    this.codeSystems = new CodeSystems(catalog, release);
    this.valueSets = new ValueSets(catalog, this.codeSystems);
    this.profiles = new ProfileLibrary(this);
    this.types = new TypeRuleTable(this);
  }
}
