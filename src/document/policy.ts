import { createCatalog } from '../fhir/conformance/catalog.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import type { SourcedResource } from '../fhir/packages/sources.js';
import type { Release } from '../fhir/releases/release.js';
import { Knowledge } from '../validation/knowledge.js';
import { elementCheck } from '../validation/profiles/elements.js';
import type { Profile } from '../validation/profiles/profile.js';
import type { ProfileElement } from '../validation/profiles/tree.js';
import type { Subject } from '../validation/profiles/trials.js';
import { definitionOf } from './loaded-profiles.js';
import type { LoadedProfile } from './loaded-profiles.js';

export interface Declared {
  readonly profile: Profile;
  /** What the profile asks of a Composition's type and class: enough to tell if a document may be of its kind. */
  readonly kind: Subject | undefined;
}

const KIND_ELEMENTS = ['type', 'class', 'category'];

/** Where a document profile states its rules for the Composition. */
export function compositionRulesOf(profile: Profile, knowledge: Knowledge): ProfileElement | undefined {
  if (profile.type === 'Composition') return profile.tree;
  for (const slice of profile.tree.children.get('entry')?.slices.values() ?? []) {
    const resource = slice.children.get('resource');
    const [type, ...others] = resource?.types ?? [];
    if (type?.code !== 'Composition' || others.length > 0 || !slice.min) continue;
    return type.profile?.length === 1 ? knowledge.profiles.nearest(type.profile[0]!)?.tree : resource;
  }
  return undefined;
}

/** What the mailbox holds the documents of one release to. */
export class Policy {
  readonly knowledge: Knowledge;
  readonly declared: readonly Declared[];
  readonly system: readonly Profile[];
  private readonly loaded: readonly LoadedProfile[];

  constructor(release: Release, resources: readonly SourcedResource[], profiles: readonly LoadedProfile[]) {
    this.knowledge = new Knowledge(release, createCatalog(release, resources));
    this.loaded = profiles.filter((loaded) => loaded.release === release.name);
    const compiled = (chosen: readonly LoadedProfile[]) =>
      chosen.flatMap((loaded) => this.profileOf(loaded) ?? []);
    this.declared = compiled(this.loaded.filter(({ declared }) => declared)).map((profile) => ({
      profile,
      kind: this.kindOf(profile),
    }));
    this.system = compiled(this.loaded.filter(({ system }) => system));
  }

  profileOf(loaded: LoadedProfile): Profile | undefined {
    return this.knowledge.profiles.of(definitionOf(loaded));
  }

  /** The other structures of a DSTU1 Profile, which a tag that names the whole Profile may mean. */
  structuresOf(url: string): Profile[] {
    return this.loaded
      .filter((loaded) => definitionOf(loaded).url.startsWith(`${url}#`))
      .flatMap((loaded) => this.profileOf(loaded) ?? []);
  }

  /** Throws for the first loaded profile that is broken. */
  verify(): void {
    for (const loaded of this.loaded) {
      const { kind, type } = definitionOf(loaded);
      const profile = this.profileOf(loaded);
      const isModel = kind === 'logical' || definitionOf(loaded).derivation === 'specialization';
      const fault = profile
        ? profile.faults[0]
        : isModel
          ? undefined
          : `${this.knowledge.release.label} has no type ${type}`;
      if (fault !== undefined)
        throw new SetupError(`${loaded.source.file}: the profile ${loaded.url} is broken: ${fault}.`);
    }
  }

  private kindOf(profile: Profile): Subject | undefined {
    const rules = compositionRulesOf(profile, this.knowledge);
    if (!rules) return undefined;
    const children = new Map([...rules.children].filter(([name]) => KIND_ELEMENTS.includes(name)));
    const check = elementCheck(
      { ...rules, children, constraints: [], types: [], base: undefined },
      this.knowledge,
    );
    return check && { check, lineage: profile.lineage };
  }
}
