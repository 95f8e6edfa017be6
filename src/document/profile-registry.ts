import { LoadedCatalog } from '../fhir/conformance/catalog.js';
import { isModel, type StructureDefinition } from '../fhir/conformance/resources.js';
import { getOrInsert } from '../fhir/maps.js';
import type { Release, ReleaseName } from '../fhir/releases/release.js';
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
  /** The same check, an element at a time. `fixesCodes` says that it tells this kind from others. */
  readonly kindParts: readonly { name: string; check: ProfileCheck; fixesCodes: boolean }[];
  /** The profiles that it builds on, and that it gives its Composition, are all loaded. */
  readonly whole: boolean;
}

const KIND_ELEMENTS = ['type', 'class', 'category', 'code', 'name', 'serviceCategory'];

function fixesCodes({ fixed, pattern, binding, children, slices }: ProfileElement): boolean {
  const parts = [...children].flatMap(([name, child]) => (name === 'coding' || name === 'code' ? child : []));
  const required = [...slices.values()].filter(({ min }) => min);
  return (
    Boolean(fixed ?? pattern) || binding?.strength === 'required' || [...parts, ...required].some(fixesCodes)
  );
}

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
  readonly system: readonly Candidate[];
  readonly releasesHolding: ReleasesHolding;
  private readonly declared = new Map<readonly LoadedProfile[], Map<ReleaseName | undefined, Candidate[]>>();
  private readonly loaded: readonly LoadedProfile[];

  constructor(
    release: Release,
    { resources, packages }: ProfileSources,
    profiles: readonly LoadedProfile[],
    holding: ReleasesHolding,
  ) {
    this.definitions = new CompiledDefinitions(release, new LoadedCatalog(release, resources, packages));
    this.typeRules = new TypeRuleTable(this.definitions);
    this.releasesHolding = holding;
    this.loaded = profiles.filter((loaded) => loaded.release === release.name);
    this.system = this.candidates(this.loaded.filter(({ system }) => system));
  }

  /** Of one policy's profiles, those declared for a release: this one, or the earlier one whose profiles it takes. */
  declaredAmong(profiles: readonly LoadedProfile[], name: ReleaseName | undefined): readonly Candidate[] {
    return getOrInsert(
      getOrInsert(this.declared, profiles, () => new Map()),
      name,
      () => this.candidates(profiles.filter(({ declared, release }) => declared && release === name)),
    );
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
      .map((profile) => ({ profile, ...this.kindOf(profile), whole: this.isWhole(profile) }));
  }

  private isWhole(profile: Profile): boolean {
    const named = compositionEntryOf(profile)?.types![0]!.profile ?? [];
    return profile.isWhole && named.every((canonical) => this.definitions.profiles.at(canonical)?.isWhole);
  }

  private kindOf(profile: Profile): Pick<Candidate, 'kind' | 'kindParts'> {
    const rules = profile.type === 'Bundle' ? compositionRulesOf(profile) : profile.tree;
    if (!rules) return { kind: undefined, kindParts: [] };
    const checkOf = (children: [string, ProfileElement][]) => {
      const element = { ...rules, children: new Map(children), constraints: [], types: [], base: undefined };
      const check = elementCheck(element, this.definitions);
      return check && { check, lineage: profile.lineage };
    };
    const children = [...rules.children].filter(([name]) => KIND_ELEMENTS.includes(name));
    const kindParts = children.flatMap(([name, element]) => {
      const check = checkOf([[name, element]]);
      return check ? { name, check, fixesCodes: fixesCodes(element) } : [];
    });
    return { kind: checkOf(children), kindParts };
  }
}
