import { LoadedCatalog } from '../fhir/conformance/catalog.js';
import { isModel, type StructureDefinition } from '../fhir/conformance/resources.js';
import type { Release } from '../fhir/releases/release.js';
import { TypeRuleTable } from '../validation/base/structure.js';
import type { ProfileCheck } from '../validation/context.js';
import { CompiledDefinitions } from '../validation/profiles/definitions.js';
import { elementCheck } from '../validation/profiles/elements.js';
import type { Profile } from '../validation/profiles/profile.js';
import type { ProfileElement } from '../validation/profiles/tree.js';
import {
  definitionOf,
  type LoadedProfile,
  type ProfileSources,
  type ReleasesHolding,
} from './loaded-profiles.js';

/** A declared or system profile, which is tried on resources that do not claim it. */
export interface Candidate {
  readonly profile: Profile;
  /** Checks only the codes that give a resource's kind (for a document, its Composition's type and class). */
  readonly kind: ProfileCheck | undefined;
  /** The profiles that it builds on, and that it gives its Composition, are all loaded. */
  readonly whole: boolean;
}

const KIND_ELEMENTS = ['type', 'class', 'category', 'code', 'name', 'serviceCategory'];

/** The `resource` of the entry in which a profile on Bundle requires the Composition. */
function compositionEntryOf({ tree }: Profile): ProfileElement | undefined {
  return [...(tree.children.get('entry')?.slices.values() ?? [])]
    .flatMap((slice) => (slice.min ? (slice.children.get('resource') ?? []) : []))
    .find(({ types }) => types?.length === 1 && types[0]!.code === 'Composition');
}

/** Where a document profile states its rules for the Composition. */
export function compositionRulesOf(profile: Profile): ProfileElement | undefined {
  if (profile.type === 'Composition') return profile.tree;
  const resource = compositionEntryOf(profile);
  const profiles = resource?.types![0]!.profile;
  return profiles?.length === 1 ? profile.definitions.profiles.at(profiles[0]!)?.tree : resource;
}

/** The compiled definitions of one release, with its declared and system profiles. */
export class ProfileRegistry {
  readonly definitions: CompiledDefinitions;
  readonly typeRules: TypeRuleTable;
  readonly declared: readonly Candidate[];
  readonly system: readonly Candidate[];
  readonly releasesHolding: ReleasesHolding;
  private earlier: readonly Candidate[] | undefined;
  private readonly loaded: readonly LoadedProfile[];

  constructor(
    release: Release,
    { resources, packages }: ProfileSources,
    private readonly profiles: readonly LoadedProfile[],
    holding: ReleasesHolding,
  ) {
    this.definitions = new CompiledDefinitions(release, new LoadedCatalog(release, resources, packages));
    this.typeRules = new TypeRuleTable(this.definitions);
    this.releasesHolding = holding;
    this.loaded = profiles.filter((loaded) => loaded.release === release.name);
    this.declared = this.candidates(this.loaded.filter(({ declared }) => declared));
    this.system = this.candidates(this.loaded.filter(({ system }) => system));
  }

  /** The declared profiles of the earlier release whose profiles this release accepts. */
  get declaredEarlier(): readonly Candidate[] {
    const { takesProfilesOf } = this.definitions.release;
    return (this.earlier ??= this.candidates(
      this.profiles.filter(({ declared, release }) => declared && release === takesProfilesOf),
    ));
  }

  profileOf(loaded: LoadedProfile): Profile | undefined {
    return this.definitions.profiles.of(definitionOf(loaded));
  }

  /** The other structures of a DSTU1 Profile, which a tag that names the whole Profile may mean. */
  structuresOf(url: string): Profile[] {
    return this.loaded
      .filter((loaded) => definitionOf(loaded).url.startsWith(`${url}#`))
      .flatMap((loaded) => this.profileOf(loaded) ?? []);
  }

  /** What is broken in a loaded definition itself, if anything. */
  faultOf(definition: StructureDefinition): string | undefined {
    const { profiles, release } = this.definitions;
    const profile = profiles.of(definition);
    if (profile) return profile.faults[0];
    return isModel(definition) ? undefined : `${release.label} has no type ${definition.type}`;
  }

  private candidates(chosen: readonly LoadedProfile[]): Candidate[] {
    return chosen
      .flatMap((loaded) => this.profileOf(loaded) ?? [])
      .map((profile) => ({ profile, kind: this.kindOf(profile), whole: this.isWhole(profile) }));
  }

  private isWhole(profile: Profile): boolean {
    const named = compositionEntryOf(profile)?.types![0]!.profile ?? [];
    return profile.isWhole && named.every((canonical) => this.definitions.profiles.at(canonical)?.isWhole);
  }

  private kindOf(profile: Profile): ProfileCheck | undefined {
    const rules = profile.type === 'Bundle' ? compositionRulesOf(profile) : profile.tree;
    if (!rules) return undefined;
    const children = new Map([...rules.children].filter(([name]) => KIND_ELEMENTS.includes(name)));
    const element = { ...rules, children, constraints: [], types: [], base: undefined };
    const check = elementCheck(element, this.definitions);
    return check && { check, lineage: profile.lineage };
  }
}
