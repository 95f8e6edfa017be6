import { splitCanonical } from '../fhir/conformance/canonical.js';
import { Scope } from '../fhir/conformance/scope.js';
import { defineRules } from '../fhir/issues/rule.js';
import { quote } from '../fhir/issues/wording.js';
import type { Node } from '../fhir/model/node.js';
import { getRelease, usesProfilesOf } from '../fhir/releases/releases.js';
import type { Claim } from '../fhir/tags.js';
import type { Trial, ValidationContext } from '../validation/context.js';
import { whyMissing } from '../validation/gaps.js';
import { Profile } from '../validation/profiles/profile.js';
import { profileRules } from '../validation/profiles/rules.js';
import { vitalSignProfileOf } from '../validation/profiles/vital-signs.js';
import { compositionOf } from './document-rules.js';
import type { LoadedProfile } from './loaded-profiles.js';
import type { Candidate, ProfileRegistry } from './profile-registry.js';
import type { ProfileTag } from './verdict.js';

export const claimRules = defineRules({
  'profile-unknown': {
    severity: 'warning',
    stage: 'document',
    code: 'not-supported',
    summary:
      'A claimed profile is not loaded, or only for another release, so the claim is indexed but not verified. Reported once for each.',
  },
  'profile-not-loaded': {
    severity: 'error',
    stage: 'document',
    code: 'not-found',
    summary: 'A profile that a validation was asked to use is loaded.',
    locked: true,
  },
  'profile-not-declared': {
    severity: 'error',
    stage: 'document',
    code: 'business-rule',
    summary: 'A document conforms to at least one declared profile.',
    tolerant: { deviant: true, except: 'a document of another kind than those declared' },
  },
});

const LISTED_PROFILES = 10;

/** Checks resources against the profiles that they claim or must meet, and works out their profile tags. */
export class ClaimChecker {
  /** The specification asks this profile of every vital sign, so these break a base rule in all but name. */
  readonly brokenVitalSigns = new Set<Node>();
  private readonly claimed = new Map<Node, ProfileTag[]>();
  private readonly brokeClaim = new Set<Node>();

  constructor(
    private readonly registry: ProfileRegistry,
    private readonly context: ValidationContext,
  ) {}

  checkResource(resource: Node): void {
    const { context } = this;
    for (const claim of context.release.bundle.labels(resource).profiles) this.checkClaim(resource, claim);
    const implied = vitalSignProfileOf(resource);
    const vitalSign =
      implied === undefined ? undefined : this.registry.definitions.profiles.get(implied, Scope.BUILT_IN);
    if (vitalSign) {
      const trial = context.trials.examine(resource, vitalSign);
      context.trials.adopt(trial);
      if (!trial.ok) this.brokenVitalSigns.add(resource.rootResource);
    }
    for (const candidate of this.registry.system) {
      const trial = resource.is(candidate.profile.type)
        ? context.trials.attempt(resource, candidate.profile)
        : undefined;
      if (trial?.ok && this.isSurelyOfKind(resource, candidate)) context.trials.adopt(trial);
    }
  }

  checkClaim(resource: Node, { url: canonical, at }: Claim): void {
    const { url, version } = splitCanonical(canonical);
    const trial = this.requireProfile(resource, canonical);
    if (!trial) {
      const message = () => this.unloaded(resource, canonical, 'this claim was not checked');
      this.context.report(claimRules['profile-unknown'], at, message, { topic: canonical });
    }
    if (trial && !trial.ok) this.brokeClaim.add(resource);
    const profile = trial?.profile as Profile | undefined;
    const verified = trial?.ok === true && !trial.broken && profile!.isWhole;
    const tags = this.claimed.get(resource) ?? [];
    tags.push({ url, version: profile?.definition.version ?? version, claimed: true, verified });
    this.claimed.set(resource, tags);
  }

  checkRequested(root: Node, canonical: string): void {
    if (this.requireProfile(root, canonical)) return;
    const message = this.unloaded(root, canonical, 'nothing can be checked against it');
    this.context.report(claimRules['profile-not-loaded'], root, message);
  }

  /** Finds the declared profiles that a document meets. It is refused if there is none. */
  checkDeclared(bundle: Node, composition: Node, profiles: readonly LoadedProfile[]): void {
    const { trials, release } = this.context;
    // A profile that is declared for an earlier release counts only if the document claims it.
    const claims = [bundle, composition].flatMap((node) => this.claimed.get(node) ?? []);
    const isClaimed = ({ profile }: Candidate) => claims.some(({ url }) => url === profile.url);
    const declared = [
      ...this.registry.declaredAmong(profiles, release.name),
      ...(claims.length > 0
        ? this.registry.declaredAmong(profiles, release.takesProfilesOf).filter(isClaimed)
        : []),
    ];
    const target = ({ type }: Profile) => (type === 'Bundle' ? bundle : composition);
    const candidates = declared.filter(({ kind }) => !kind || trials.attempt(composition, kind).ok);
    const met = candidates.filter(({ profile }) => trials.attempt(target(profile), profile).ok);
    const sure = met.filter((candidate) => this.isSurelyOfKind(composition, candidate));
    for (const { profile } of sure) trials.require(target(profile), profile);
    // A document is not refused for what could not be checked, but neither does that earn it a tag.
    const isReported = ({ profile }: Candidate) => trials.attempt(target(profile), profile).published;
    if (met[0] && !met.some(isReported)) {
      const { profile, whole } = met[0];
      const message = `Whether this document conforms to ${profile.url} could not be told, because ${whole ? 'the codes that say which documents it is for are not held here' : 'it is broken, or builds on a profile that is not loaded'}.`;
      this.context.report(profileRules['profile-not-checked'], bundle, message);
    }
    if (met.length > 0) return;
    const { tolerant } = this.context.issues;
    const alike = tolerant
      ? declared.filter((each) => this.isOfKind(composition, each, isClaimed(each)))
      : candidates;
    const misleads = tolerant && alike.length === 0;
    // The errors against a claimed profile are the ones that help the sender, so no others are added.
    if (!misleads && (this.brokeClaim.has(bundle) || this.brokeClaim.has(composition))) return;

    const tried = (alike.length > 0 ? alike : declared).map(({ profile }) =>
      trials.examine(target(profile), profile),
    );
    const nearest = tried.sort((a, b) => a.errors - b.errors)[0];
    const names = declared.slice(0, LISTED_PROFILES).map(({ profile }) => profile.url);
    const message = nearest
      ? `This document conforms to none of the profiles that this mailbox takes (${names.join(', ')}${declared.length > names.length ? ' and others' : ''}). The other issues are those of the nearest, ${(nearest.profile as Profile).url}.`
      : `This mailbox takes no ${release.label} documents. Its statement at /metadata lists the kinds that it takes.`;
    this.context.report(claimRules['profile-not-declared'], bundle, message, { misleads });
    if (nearest && this.context.levelOf(claimRules['profile-not-declared']) === 'error')
      trials.adopt(nearest);
  }

  /** The tags of every resource that has any. */
  tags(): Map<Node, ProfileTag[]> {
    const tags = new Map([...this.claimed].map(([node, claims]) => [node, mergeTags(claims)]));
    for (const { node, profile } of this.context.trials.met) {
      if (!(profile instanceof Profile) || profile.isBaseType || !profile.isWhole) continue;
      const tag = {
        url: profile.url,
        version: profile.definition.version,
        claimed: false,
        verified: true,
      };
      const earlier = tags.get(node);
      tags.set(node, earlier ? mergeTags([...earlier, tag]) : [tag]);
    }
    return tags;
  }

  /** If the codes that give a resource's kind cannot be checked, any resource would match, so none is tagged. */
  private isSurelyOfKind(resource: Node, { kind, whole }: Candidate): boolean {
    return whole && (!kind || this.context.trials.attempt(resource, kind).certain);
  }

  /** Whether a document that breaks a profile is still of its kind: no code says otherwise, and a code or a claim says so. */
  private isOfKind(composition: Node, { kindParts }: Candidate, isClaimed: boolean): boolean {
    const stated = kindParts
      .filter(({ name, fixesCodes }) => fixesCodes && composition.get(name))
      .map(({ check }) => this.context.trials.attempt(composition, check));
    return stated.every(({ ok }) => ok) && (isClaimed || stated.some(({ certain }) => certain));
  }

  private requireProfile(resource: Node, canonical: string): Trial | undefined {
    const { trials } = this.context;
    const named = this.registry.definitions.profiles.get(canonical, this.context.scopeAt(resource));
    if (!named) return undefined;
    const target = this.partOfDocument(resource, named.type) ?? resource;
    const structures =
      named.url === canonical || target.is(named.type)
        ? []
        : this.registry.structuresOf(canonical).filter(({ type }) => target.is(type));
    const trial = trials.nearest(target, structures.length > 0 ? structures : [named]);
    trials.adopt(trial);
    return trial;
  }

  /** A document may claim a profile of either kind on its Bundle or on its Composition. */
  private partOfDocument(resource: Node, type: string): Node | undefined {
    if (type === 'Composition') return compositionOf(resource, this.context);
    const bundle = type === 'Bundle' ? this.context.resolver.bundleAround(resource)?.bundle : undefined;
    return bundle && compositionOf(bundle, this.context) === resource ? bundle : undefined;
  }

  private unloaded(resource: Node, canonical: string, outcome: string): string {
    const { catalog, release } = this.context;
    const opening = `The profile ${quote(canonical)}`;
    const releases = this.registry.releasesHolding(canonical);
    const [other] = releases.some((name) => usesProfilesOf(release, name)) ? [] : releases;
    const why = whyMissing(
      { type: 'StructureDefinition', canonical, scope: this.context.scopeAt(resource) },
      catalog,
    );
    if (other === undefined) return `${opening} ${why}, so ${outcome}.`;
    return `${opening} is loaded for ${getRelease(other).label}, not for ${release.label}, so ${outcome}. To have it checked, use the base /${other} (or --release ${other}).`;
  }
}

/** One tag for each profile and version. */
export function mergeTags(tags: readonly ProfileTag[]): ProfileTag[] {
  const merged = new Map<string, ProfileTag>();
  for (const tag of tags) {
    const name = `${tag.url}|${tag.version ?? ''}`;
    const earlier = merged.get(name);
    merged.set(
      name,
      earlier
        ? { ...tag, claimed: earlier.claimed || tag.claimed, verified: earlier.verified || tag.verified }
        : tag,
    );
  }
  return [...merged.values()];
}

/** The tags of input that breaks the base rules, and so conforms to no profile. */
export function claimsOnly(tags: readonly ProfileTag[]): ProfileTag[] {
  return tags.filter(({ claimed }) => claimed).map((tag) => ({ ...tag, verified: false }));
}
