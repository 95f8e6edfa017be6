import { splitCanonical } from '../fhir/conformance/canonical.js';
import { quote } from '../fhir/issues/quote.js';
import { defineRules } from '../fhir/issues/rule.js';
import type { Node } from '../fhir/model/node.js';
import type { Claim } from '../fhir/releases/bundle.js';
import { Profile } from '../validation/profiles/profile.js';
import type { Trial } from '../validation/profiles/trials.js';
import { vitalSignProfileOf } from '../validation/profiles/vital-signs.js';
import type { Run } from '../validation/run.js';
import { compositionOf } from './document-rules.js';
import type { Policy } from './policy.js';
import type { ProfileTag } from './verdict.js';

export const claimRules = defineRules({
  'profile-unknown': {
    severity: 'warning',
    stage: 'document',
    code: 'not-supported',
    summary:
      'A claimed profile is not loaded, so the claim is indexed but not verified. Reported once for each.',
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
  },
});

const LISTED_PROFILES = 10;

/** Holds resources to the profiles that they claim, and works out their tags. */
export class Tagging {
  private readonly policy: Policy;
  private readonly run: Run;
  private readonly claimed = new Map<Node, ProfileTag[]>();

  constructor(policy: Policy, run: Run) {
    this.policy = policy;
    this.run = run;
  }

  checkResource(resource: Node): void {
    const { run } = this;
    for (const claim of run.knowledge.shape.labels(resource).profiles) this.checkClaim(resource, claim);
    const implied = vitalSignProfileOf(resource);
    const vitalSign = implied === undefined ? undefined : run.knowledge.profiles.get(implied);
    if (vitalSign) run.trials.require(resource, vitalSign);
    for (const profile of this.policy.system) {
      const trial = resource.is(profile.type) ? run.trials.attempt(resource, profile) : undefined;
      if (trial?.ok) run.trials.adopt(trial);
    }
  }

  checkClaim(resource: Node, { url: canonical, at }: Claim): void {
    const { url, version } = splitCanonical(canonical);
    const trial = this.hold(resource, canonical);
    if (!trial) {
      const message = () =>
        `The profile ${quote(canonical)} is not loaded here${this.otherVersion(url)}, so this claim was not checked.`;
      this.run.report(claimRules['profile-unknown'], at, message, { topic: canonical });
    }
    const checkedVersion = trial && (trial.profile as Profile).definition.version;
    const tags = this.claimed.get(resource) ?? [];
    tags.push({ url, version: checkedVersion ?? version, claimed: true, verified: trial?.ok ?? false });
    this.claimed.set(resource, tags);
  }

  checkRequested(root: Node, canonical: string): void {
    if (this.hold(root, canonical)) return;
    const message = `The profile ${quote(canonical)} is not loaded for ${this.run.knowledge.release.label}, so nothing can be checked against it.`;
    this.run.report(claimRules['profile-not-loaded'], root, message);
  }

  /** Finds the declared profiles that a document meets. It is refused if there is none. */
  checkDeclared(bundle: Node, composition: Node): void {
    const { trials, findings, knowledge } = this.run;
    const { declared } = this.policy;
    const target = ({ type }: Profile) => (type === 'Bundle' ? bundle : composition);
    const candidates = declared.filter(({ kind }) => !kind || trials.attempt(composition, kind).ok);
    const met = candidates
      .map(({ profile }) => trials.attempt(target(profile), profile))
      .filter((trial) => trial.ok);
    for (const trial of met) trials.adopt(trial);
    if (met.length > 0) return;
    // The faults against a claimed profile are the ones that the sender wants to hear of.
    const brokeClaim = [bundle, composition].some((node) =>
      this.claimed.get(node)?.some(({ url, verified }) => !verified && knowledge.profiles.get(url)),
    );
    if (brokeClaim && findings.failedAt) return;

    const tried = (candidates.length > 0 ? candidates : declared).map(({ profile }) =>
      trials.examine(target(profile), profile),
    );
    const nearest = tried.sort((a, b) => a.errors - b.errors)[0];
    const names = declared.slice(0, LISTED_PROFILES).map(({ profile }) => profile.url);
    const message = nearest
      ? `This document conforms to none of the profiles that this mailbox takes (${names.join(', ')}${declared.length > names.length ? ' and others' : ''}). The other issues are those of the nearest, ${(nearest.profile as Profile).url}.`
      : `This mailbox takes no ${knowledge.release.label} documents. Its statement at /metadata lists the kinds that it takes.`;
    this.run.report(claimRules['profile-not-declared'], bundle, message);
    if (nearest && this.run.levelOf(claimRules['profile-not-declared']) === 'error') trials.adopt(nearest);
  }

  /** The tags of every resource that has any. */
  tags(): Map<Node, ProfileTag[]> {
    const tags = new Map([...this.claimed].map(([node, claims]) => [node, mergeTags(claims)]));
    for (const { node, profile } of this.run.trials.met) {
      if (!(profile instanceof Profile) || profile.isBaseType) continue;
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

  private hold(resource: Node, canonical: string): Trial | undefined {
    const { trials, knowledge } = this.run;
    const named = knowledge.profiles.get(canonical);
    if (!named) return undefined;
    const target = this.partOfDocument(resource, named.type) ?? resource;
    const structures =
      named.url === canonical || target.is(named.type)
        ? []
        : this.policy.structuresOf(canonical).filter(({ type }) => target.is(type));
    const trial = trials.nearest(target, structures.length > 0 ? structures : [named]);
    trials.adopt(trial);
    return trial;
  }

  /** A document may claim a profile of either kind on its Bundle or on its Composition. */
  private partOfDocument(resource: Node, type: string): Node | undefined {
    if (type === 'Composition') return compositionOf(resource, this.run);
    const bundle = type === 'Bundle' ? this.run.resolver.bundleAround(resource)?.bundle : undefined;
    return bundle && compositionOf(bundle, this.run) === resource ? bundle : undefined;
  }

  private otherVersion(url: string): string {
    const version = this.run.knowledge.profiles.get(url)?.definition.version;
    return version === undefined ? '' : ` (version ${version} is)`;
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
