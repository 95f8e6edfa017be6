import type { SourceText } from '../fhir/formats/decode.js';
import type { Node } from '../fhir/model/node.js';
import type { Release } from '../fhir/releases/release.js';
import { checkBaseRules } from '../validation/base-rules.js';
import type { ValidationContext } from '../validation/context.js';
import type { ReferenceResolver } from '../validation/references/resolver.js';
import { ClaimChecker, claimsOnly, mergeTags } from './claims.js';
import { checkDocument, compositionOf, isDocument, linksBetweenResources } from './document-rules.js';
import type { LoadedProfile } from './loaded-profiles.js';
import type { ProfileRegistry } from './profile-registry.js';
import type { SignatureCheck } from './signature/check.js';
import type { Content, VerdictTags } from './verdict.js';

export interface RequestedProfiles {
  /** The profiles that are claimed outside the content, in `Category` headers. */
  readonly claims: readonly string[];
  readonly profile?: string | undefined;
  /** The profiles of the sender's policy. */
  readonly loaded: readonly LoadedProfile[];
  /** The document met the base rules when it arrived, and only its tags are wanted. */
  readonly stored?: boolean;
  /** The documents in an envelope, which only the envelope's own profiles look into. */
  readonly carried?: ReadonlySet<Node>;
}

export function contentOf(
  { text, format, encoding }: SourceText,
  root: Node,
  release: Release,
  resolver: ReferenceResolver,
): Content {
  const entries = root.type.name === 'Bundle' ? resolver.indexOf(root).entries : [];
  return { release, format, encoding, text, root, resolver, entries };
}

/** The profiles that the input claims as a whole: on its root, and on a document's Composition. */
export function claimedProfiles(
  root: Node,
  release: Release,
  { claims, profile }: Pick<RequestedProfiles, 'claims' | 'profile'>,
): string[] {
  const shape = release.bundle;
  const first = root.type.name === 'Bundle' ? root.get('entry') : undefined;
  const holders = [root, first?.get('resource') ?? first?.get('content')];
  const stated = holders.flatMap((holder) =>
    holder ? shape.labels(holder).profiles.map(({ url }) => url) : [],
  );
  return [...(profile === undefined ? [] : [profile]), ...claims, ...stated];
}

/** Runs every check after reading: base rules, references, document rules, profiles, signature. */
export function checkContent(
  content: Content,
  requested: RequestedProfiles,
  registry: ProfileRegistry,
  checkSignature: SignatureCheck,
  context: ValidationContext,
): VerdictTags {
  const { root } = content;
  const { resources, references } = checkBaseRules(root, registry.typeRules, context, requested.carried);
  const links = linksBetweenResources(references, context);
  for (const resource of resources)
    if (isDocument(resource, context)) checkDocument(resource, links, context);
  const { issues } = context;
  const metDocumentRules = issues.brokenAt === undefined;

  const checker = new ClaimChecker(registry, context);
  for (const url of requested.claims) checker.checkClaim(root, { url, at: root });
  if (requested.profile !== undefined) checker.checkRequested(root, requested.profile);
  for (const resource of resources) checker.checkResource(resource);
  const composition = compositionOf(root, context);
  if (composition) checker.checkDeclared(root, composition, requested.loaded);
  context.reportDeferred();
  // Every profile includes the base rules. A stored document met the base rules that held when it arrived.
  const deviant = issues.tolerant ? [...issues.deviantResources, ...checker.brokenVitalSigns] : [];
  const sound =
    requested.stored === true || (metDocumentRules && issues.brokenAt !== 'base' && deviant.length === 0);

  const resourceProfiles = checker.tags();
  for (const resource of deviant)
    resourceProfiles.set(resource, claimsOnly(resourceProfiles.get(resource) ?? []));
  const profiles = mergeTags(
    [root, composition].flatMap((node) => (node && resourceProfiles.get(node)) ?? []),
  );
  resourceProfiles.delete(root);
  const signature = composition && checkSignature(content, context);
  return { profiles: sound ? profiles : claimsOnly(profiles), resourceProfiles, signature };
}
