import type { Source } from '../fhir/formats/decode.js';
import type { Node } from '../fhir/model/node.js';
import type { Release } from '../fhir/releases/release.js';
import { checkBaseRules } from '../validation/base-rules.js';
import type { ValidationContext } from '../validation/context.js';
import type { ReferenceResolver } from '../validation/references/resolver.js';
import { claimsOnly, mergeTags, Tagging } from './claims.js';
import { checkDocument, compositionOf, isDocument } from './document-rules.js';
import type { ProfileRegistry } from './profile-registry.js';
import { linksBetweenResources } from './reachability.js';
import type { SignatureCheck } from './signature/check.js';
import type { Content, Verdict } from './verdict.js';

export type Tags = Pick<Verdict, 'profiles' | 'resourceProfiles' | 'signature'>;

export interface Demands {
  /** Claimed outside the content. */
  readonly claims: readonly string[];
  readonly profile?: string | undefined;
  /** It was accepted before, and only its tags are wanted. */
  readonly stored?: boolean;
}

export function contentOf(
  { text, format, encoding }: Source,
  root: Node,
  release: Release,
  resolver: ReferenceResolver,
): Content {
  const entries = root.type.name === 'Bundle' ? resolver.indexOf(root).entries : [];
  return { release, format, encoding, text, root, resolver, entries };
}

/** The profiles that the input claims as a whole: on its root, and on a document's Composition. */
export function claimsOf(root: Node, release: Release, { claims, profile }: Demands): string[] {
  const shape = release.bundle;
  const first = root.type.name === 'Bundle' ? root.get('entry') : undefined;
  const holders = [root, first?.get('resource') ?? first?.get('content')];
  const stated = holders.flatMap((holder) =>
    holder ? shape.labels(holder).profiles.map(({ url }) => url) : [],
  );
  return [...(profile === undefined ? [] : [profile]), ...claims, ...stated];
}

/** Every check after reading: base rules, references, document rules, profiles, signature. */
export function checkContent(
  content: Content,
  demands: Demands,
  policy: ProfileRegistry,
  checkSignature: SignatureCheck,
  run: ValidationContext,
): Tags {
  const { root } = content;
  const { resources, references } = checkBaseRules(root, policy.typeRules, run);
  const links = linksBetweenResources(references, run);
  for (const resource of resources) if (isDocument(resource, run)) checkDocument(resource, links, run);
  const metDocumentRules = run.findings.failedAt === undefined;

  const tagging = new Tagging(policy, run);
  for (const url of demands.claims) tagging.checkClaim(root, { url, at: root });
  if (demands.profile !== undefined) tagging.checkRequested(root, demands.profile);
  for (const resource of resources) tagging.checkResource(resource);
  const composition = compositionOf(root, run);
  if (composition) tagging.checkDeclared(root, composition);
  run.reportDeferred();
  // Every profile includes the base rules. What is stored has met those of its day.
  const sound = demands.stored === true || (metDocumentRules && run.findings.failedAt !== 'base');

  const resourceProfiles = tagging.tags();
  const profiles = mergeTags(
    [root, composition].flatMap((node) => (node && resourceProfiles.get(node)) ?? []),
  );
  resourceProfiles.delete(root);
  const signature = composition && checkSignature(content, run);
  return { profiles: sound ? profiles : claimsOnly(profiles), resourceProfiles, signature };
}
