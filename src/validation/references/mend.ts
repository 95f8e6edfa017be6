/* Mends the URLs of entries, together with all that points at them. */
import { contentHash } from '../../fhir/formats/content-hash.js';
import { setChild } from '../../fhir/formats/plain.js';
import type { Rule } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import { getOrInsert, groupBy } from '../../fhir/maps.js';
import type { Node } from '../../fhir/model/node.js';
import type { BundleEntry, Release } from '../../fhir/releases/release.js';
import { isValidUri, primitiveRules } from '../base/primitives.js';
import { urnForName, urnOf, uuidUrnOf } from '../base/urns.js';
import { bundleRules } from '../bundles.js';
import { narrativeUrls } from '../narrative/urls.js';
import { isSubject, type Mend, type MendContext } from '../tolerance.js';
import { mustBeBundled, referenceRules } from './references.js';
import { isAbsoluteUri, isPatch, ReferenceResolver } from './resolver.js';
import {
  contradicts,
  isReference,
  linkNodesIn,
  rewriteLinks,
  TargetFinder,
  typeAndIdIn,
  withoutVersion,
} from './targets.js';

/** In other bundles an entry may lack a URL, or repeat one, and a reference is often meant to lead outside. */
const isSelfContained = (bundle: Node, release: Release) =>
  ['document', 'message', 'collection'].includes(release.bundle.kind(bundle) ?? '');

/** What the sender calls an entry. */
function nameOf({ url, resource }: BundleEntry): string | undefined {
  const id = resource!.text('id');
  return url?.value ?? (id && `${resource!.type.name}/${id}`);
}

const entriesOf = (bundle: Node, { bundle: shape }: Release) =>
  shape.entries(bundle).filter(({ resource }) => resource);

export function dropCopies(bundle: Node, { release, mended }: MendContext): void {
  if (!isSelfContained(bundle, release)) return;
  const copies = new Set<Node>();
  for (const [name, namesakes] of groupBy(entriesOf(bundle, release), nameOf)) {
    if (name === undefined || namesakes.length === 1) continue;
    for (const [first, ...others] of groupBy(namesakes, ({ node }) => contentHash(node, release)).values()) {
      for (const { node } of others) {
        const message = `This entry is an exact copy of entry[${first!.node.index}] (${quote(name)}), and is left out.`;
        mended(bundleRules['entry-url-repeated'], node, message);
        copies.add(node);
      }
    }
  }
  if (copies.size > 0) bundle.keepChildren((child) => !copies.has(child));
}

interface UrlFault {
  readonly rule: Rule;
  readonly at: Node;
  readonly what: string;
}

/** Mends one bundle. Each link's target is found first, under the URLs as they were sent. */
class LinkMender {
  private readonly release: Release;
  private readonly resolver: ReferenceResolver;
  private readonly entries: readonly BundleEntry[];
  private readonly faults = new Map<BundleEntry, UrlFault>();
  /** The entries that have two readings. They stay as they are, so that the checks refuse them. */
  private readonly doubtful = new Set<BundleEntry>();
  private readonly targets = new Map<Node, Map<string, BundleEntry>>();
  private readonly isTransaction: boolean;
  private bundleHash: string | undefined;
  private readonly urls = new Map<BundleEntry, string>();
  /** For each URL, the name that the sender gave its entries, and their versions. */
  private readonly taken = new Map<string, { name: string; versions: Set<string | undefined> }>();

  constructor(
    private readonly bundle: Node,
    private readonly context: MendContext,
  ) {
    this.release = context.release;
    this.isTransaction = !isSelfContained(bundle, this.release);
    this.resolver = new ReferenceResolver(this.release);
    this.entries = this.resolver.indexOf(bundle).entries.filter(({ resource }) => resource);
  }

  run(): void {
    for (const entry of this.entries) {
      const fault = this.faultOf(entry);
      if (fault) this.faults.set(entry, fault);
    }
    const finder = new TargetFinder(
      this.entries.filter(({ node }) => !isPatch(node)),
      this.resolver,
      (entry) => !this.faults.has(entry),
    );
    for (const node of linkNodesIn(this.bundle, this.release)) {
      const urls =
        node.type.name === 'xhtml' ? narrativeUrls(node.value!) : node.is('canonical') ? [] : [node.value!];
      for (const url of urls) this.findTarget(node, url, finder);
    }
    const linked = new Set([...this.targets.values()].flatMap((targets) => [...targets.values()]));
    for (const [entry, { rule, at, what }] of this.faults) {
      if (this.doubtful.has(entry) || (this.isTransaction && !entry.url && !linked.has(entry))) continue;
      const url = this.newUrlOf(entry);
      this.context.mended(rule, at, `${what} It is read as ${quote(url)}, and so are the references to it.`);
      this.urls.set(entry, url);
    }
    for (const [{ node }, url] of this.urls)
      setChild(node, this.release.bundle.entryUrlElement, url, this.release);
    const now = new ReferenceResolver(this.release);
    for (const [node, targets] of this.targets)
      rewriteLinks(node, (url) =>
        targets.has(url) ? this.relink(node, url, targets.get(url)!, now) : undefined,
      );
  }

  /** A sound URL is noted as taken. */
  private faultOf(entry: BundleEntry): UrlFault | undefined {
    const { node, url: at } = entry;
    const { entryUrlElement } = this.release.bundle;
    const url = at?.value;
    if (url === undefined)
      return {
        rule: bundleRules['entry-url-missing'],
        at: node,
        what: `This entry has no ${entryUrlElement}.`,
      };
    const fault = (rule: Rule, problem: string, where = node) => ({
      rule,
      at: where,
      what: `The ${entryUrlElement} ${quote(url)} ${problem}.`,
    });
    if (!isAbsoluteUri(url)) return fault(bundleRules['entry-url-form'], 'is not absolute');
    if (url.includes('/_history/')) return fault(bundleRules['entry-url-form'], 'names a version');
    if (!isValidUri(url))
      return fault(
        primitiveRules[/^urn:\S+$/.test(url) ? 'urn-format' : 'value-format'],
        'has the wrong form',
        at,
      );
    if (!this.agrees(url, entry) && !isPatch(entry.node))
      return fault(bundleRules['entry-url-mismatch'], "does not end in its resource's type and id");
    return this.take(url, url, entry)
      ? undefined
      : fault(bundleRules['entry-url-repeated'], "is also another entry's");
  }

  private agrees(url: string, { resource }: BundleEntry): boolean {
    const named =
      this.release.bundle.resourcesHaveIds && url.startsWith('http') && this.resolver.restful(url);
    return !named || (named.type === resource!.type.name && named.id === (resource!.text('id') ?? named.id));
  }

  /** Only the versions of one resource may share a URL. */
  private take(url: string, name: string, { version }: BundleEntry): boolean {
    const holder = getOrInsert(this.taken, url, () => ({ name, versions: new Set<string | undefined>() }));
    return holder.name === name && holder.versions.size < holder.versions.add(version).size;
  }

  private findTarget(node: Node, link: string, finder: TargetFinder): void {
    if (isReference(node, this.release)) return this.findReferenced(node, finder);
    const [url = ''] = link.split('#', 1);
    if (url === '' || url.startsWith('data:')) return;
    // A narrative's link to "results" is as likely to mean a page as an entry.
    const found = /[/:]/.test(url)
      ? finder.find(url, this.holderOf(node))
      : this.resolver.entriesAt(url, this.holderOf(node));
    if (found.length === 1) getOrInsert(this.targets, node, () => new Map()).set(link, found[0]!);
    else for (const entry of found) this.doubtful.add(entry);
  }

  private findReferenced(node: Node, finder: TargetFinder): void {
    const [link, from] = [node.value!, this.holderOf(node)];
    // Where a resource contains others, a "#" that leads nowhere means one that was lost.
    if (link.startsWith('#') && (from.get('contained') ?? link === '#')) return;
    const url = link.startsWith('#') ? link : link.split('#', 1)[0]!;
    const exact = this.resolver.entriesAt(url, from);
    // In a transaction `Type/id` means what a server has, unless it is an item of a List.
    const mayLeadOutside =
      this.isTransaction &&
      typeAndIdIn(url) !== undefined &&
      node.parent!.element?.path !== 'List.entry.item';
    if (mayLeadOutside && !isAbsoluteUri(url) && exact.every((each) => each.url?.value === url)) return;
    const found = mayLeadOutside ? exact : finder.find(url, from);
    const [entry] = found;
    const isSure = found.length === 1 && exact.length === 1 && !this.faults.has(entry!);
    const contained = isSure || mayLeadOutside ? undefined : this.containedFor(node);
    if (found.length + Number(contained !== undefined) > 1) {
      for (const each of found) this.doubtful.add(each);
      const names = [...found.map((each) => `entry[${each.node.index}]`), 'a contained resource'];
      const message = `${quote(link)} fits both ${names[0]} and ${names[1]}. Give each an id and a URL of its own, and refer to that URL.`;
      // The check finds two exact matches by itself, unless a mend takes away the base that they are relative to.
      if (exact.length < 2 || this.hasFaultyHolder(node))
        this.context.report(referenceRules['reference-ambiguous'], node.parent!, message);
    } else if (contained !== undefined) {
      const message = `${quote(link)} fits only a contained resource, and is read as ${quote(contained)}.`;
      this.context.mended(this.ruleBrokenBy(node), node.parent!, message);
      node.value = contained;
    } else if (entry && !isSure && (contradicts(node.parent!, entry.resource!) || this.hasTwoIds(entry))) {
      this.doubtful.add(entry);
      const doubt = this.hasTwoIds(entry)
        ? 'a Patient whose URL and id disagree'
        : 'an entry with another identifier than the reference gives';
      const message = `${quote(link)} fits only ${doubt}. Correct whichever is wrong.`;
      if (this.faults.has(entry))
        this.context.report(referenceRules['reference-ambiguous'], node.parent!, message);
    } else if (entry && (exact.length === 1 || this.isMeant(node, entry))) {
      getOrInsert(this.targets, node, () => new Map()).set(link, entry);
    }
  }

  /** The bundle's own links are read as those of its first entry. */
  private holderOf(node: Node): Node {
    return node.rootResource === this.bundle ? this.entries[0]!.resource! : node.rootResource;
  }

  private hasFaultyHolder(node: Node): boolean {
    return this.faults.has(this.resolver.indexOf(this.bundle).holding(this.holderOf(node))!);
  }

  /** Whether a reference that fits one entry has no other likely meaning. */
  private isMeant(node: Node, { resource, url }: BundleEntry): boolean {
    // `relatesTo` names another document, though that may have this Composition's id.
    for (let at: Node | undefined = node; at && resource === node.resource; at = at.parent)
      if (at.element?.path === 'Composition.relatesTo') return false;
    const named = typeAndIdIn(node.value!);
    if (urnOf(named?.id ?? node.value!)) return true;
    // An id alone says nothing of the type, and any resource may be number 1.
    if (!named) return !isSubject(node.parent!) || resource!.is('Patient');
    // Only a Composition's references must stay in the document. Another resource's may mean one on its own server.
    const [ours, theirs] = [this.resolver.baseFor(this.holderOf(node)), url?.value].map(
      (each) => URL.parse(each ?? '')?.host,
    );
    return (
      !ours || !theirs || ours === theirs || this.hasFaultyHolder(node) || node.rootResource.is('Composition')
    );
  }

  /** A Patient whose URL and id disagree may have been put in another's place. */
  private hasTwoIds({ url, resource }: BundleEntry): boolean {
    const [named, id] = [typeAndIdIn(url?.value ?? ''), resource!.text('id')];
    return (
      resource!.is('Patient') &&
      named?.type === 'Patient' &&
      id !== undefined &&
      named.id.toLowerCase() !== id.toLowerCase()
    );
  }

  /** The reference to the contained resource that a bare id or `Type/id` fits. */
  private containedFor(node: Node): string | undefined {
    const url = node.value!;
    const named = isAbsoluteUri(url) ? undefined : typeAndIdIn(url);
    const link = `#${named?.id ?? url}`;
    const target = this.resolver.resolveUrl(link, node);
    return target && target.is(named?.type ?? target.type.name) && !contradicts(node.parent!, target)
      ? link
      : undefined;
  }

  private newUrlOf(entry: BundleEntry): string {
    const resource = entry.resource!;
    const sent = withoutVersion(nameOf(entry) ?? '');
    const name = sent || contentHash(resource, this.release);
    const isUsable =
      isAbsoluteUri(sent) && isValidUri(sent) && !sent.includes('/_history/') && this.agrees(sent, entry);
    const own = isUsable
      ? sent
      : (urnOf(sent) ?? (isAbsoluteUri(sent) ? undefined : uuidUrnOf(typeAndIdIn(sent)?.id ?? '')));
    if (own !== undefined && this.take(own, name, entry)) return own;
    // Compositions with no identifier form a series by their URL, and every document may call its own "Composition/1".
    const isSeriesName = resource.is('Composition') && !resource.get('identifier')?.get('value');
    const usual = urnForName(
      isSeriesName ? `${name} ${(this.bundleHash ??= contentHash(this.bundle, this.release))}` : name,
    );
    if (this.take(usual, name, entry)) return usual;
    const byContent = urnForName(`${name} ${contentHash(resource, this.release)}`);
    return this.take(byContent, name, entry) ? byContent : urnForName(`${byContent} ${entry.node.index}`);
  }

  private relink(node: Node, link: string, target: BundleEntry, now: ReferenceResolver): string | undefined {
    if (this.doubtful.has(target)) return undefined;
    const from = this.holderOf(node);
    const [url = '', ...fragment] = link.startsWith('#') ? [link] : link.split('#');
    const found = now.entriesAt(url, from);
    if (found.length === 1 && found[0]!.node === target.node)
      return void this.mendMissingId(node, url, found[0]!);
    const address = this.urls.get(target) ?? target.url!.value!;
    const hasVersions = now.entriesAt(address, from).length > 1;
    const mended = [hasVersions ? `${address}/_history/${target.version}` : address, ...fragment].join('#');
    // A link that worked until a URL was mended is part of that mend.
    if (
      this.resolver.entriesAt(url, from).length === 0 &&
      !(this.urls.has(target) && url === nameOf(target))
    ) {
      const message = `${quote(link)} matches no entry's ${this.release.bundle.entryUrlElement}, but fits one entry only. It is read as ${quote(mended)}.`;
      this.context.mended(
        this.ruleBrokenBy(node),
        isReference(node, this.release) ? node.parent! : node,
        message,
      );
    }
    return mended;
  }

  private mendMissingId(node: Node, link: string, { node: entry, resource, url }: BundleEntry): void {
    const id = this.resolver.restful(url!.value!)?.id;
    if (!id || resource!.get('id') || isAbsoluteUri(link) || !isReference(node, this.release)) return;
    if (!this.release.bundle.resourcesHaveIds) return;
    const message = `The resource has no id. It is read as ${quote(id)}, the one in its fullUrl.`;
    this.context.mended(bundleRules['entry-url-mismatch'], entry, message);
    setChild(resource!, 'id', id, this.release);
  }

  /** The rule under which the check reports a link that leads nowhere. */
  private ruleBrokenBy(node: Node): Rule {
    const url = node.value!;
    if (!isReference(node, this.release)) return referenceRules['reference-outside'];
    if (url.startsWith('#')) return referenceRules['reference-contained'];
    if (mustBeBundled(node.parent!, this.release.bundle.kind(this.bundle)))
      return referenceRules['reference-unresolved'];
    return referenceRules[/^\S+[/:]\S+$/.test(url) ? 'reference-outside' : 'reference-format'];
  }
}

export const mendReference: Mend = (reference, { mended }) => {
  const url = reference.get('reference');
  const trimmed = url?.value?.trim();
  if (!url || !trimmed || trimmed === url.value) return;
  mended(
    referenceRules['reference-format'],
    reference,
    `${quote(url.value!)} has white space around it. It is read as ${quote(trimmed)}.`,
  );
  url.value = trimmed;
};

export const mendLinks: Mend = (bundle, context) => {
  const { release } = context;
  if (
    (isSelfContained(bundle, release) || release.bundle.kind(bundle) === 'transaction') &&
    entriesOf(bundle, release).length > 0
  )
    new LinkMender(bundle, context).run();
};
