/* Finds a bundle's links, and what their sender may have meant by them. */
import { getOrInsert } from '../../fhir/maps.js';
import type { Node } from '../../fhir/model/node.js';
import type { BundleEntry, Release } from '../../fhir/releases/release.js';
import { urnOf, uuidUrnOf } from '../base/urns.js';
import { rewriteNarrativeUrls } from '../narrative/urls.js';
import { isAbsoluteUri, type ReferenceResolver } from './resolver.js';

/** The primitives other than references that may point at a resource. */
const URL_ELEMENT = /^(Attachment\.url|Extension\.value\[x\]|Bundle\.link\.(url|href))$/;

export const isReference = ({ element, parent }: Node, release: Release) =>
  element?.name === 'reference' && parent!.type.name === release.bundle.referenceType;

/** The nodes that may hold links, but for those in a bundle further down, which has links of its own. */
export function linkNodesIn(node: Node, release: Release, found: Node[] = []): Node[] {
  for (const group of node.groups) {
    for (const child of group) {
      const isUrl = child.is('uri') && (child.is('canonical') || URL_ELEMENT.test(child.element!.path));
      if (child.value !== undefined && (isUrl || child.type.name === 'xhtml' || isReference(child, release)))
        found.push(child);
      if (child.type.name !== 'Bundle') linkNodesIn(child, release, found);
    }
  }
  return found;
}

export function rewriteLinks(node: Node, rewrite: (url: string) => string | undefined): void {
  const value = node.value!;
  node.value = node.type.name === 'xhtml' ? rewriteNarrativeUrls(value, rewrite) : (rewrite(value) ?? value);
}

/** As a RESTful URL, but with any id. */
const TYPE_AND_ID = /(?:^|\/)([A-Z][A-Za-z]+)\/([^/]+)$/;
const VERSION = /\/_history\/([^/]*)$/;

export const withoutVersion = (url: string): string => url.trim().replace(VERSION, '');

export function typeAndIdIn(url: string): { type: string; id: string } | undefined {
  const [, type, id] = TYPE_AND_ID.exec(withoutVersion(url)) ?? [];
  return type === undefined ? undefined : { type, id: id! };
}

/** The id in a URL that is no more than an id: `urn:uuid:x`, `#x` or `x`. */
const loneIdIn = (url: string) => /^(?:urn:uuid:|#)?([^/:]+)$/i.exec(url)?.[1];

const spelling = (text: string) => urnOf(text) ?? text;

/** Finds the entries that a sender may have meant by a URL, where the specification's rules find none. */
export class TargetFinder {
  private readonly byName = new Map<string, Set<BundleEntry>>();

  /** `isSound` says whether an entry's URL is beyond doubt. */
  constructor(
    entries: readonly BundleEntry[],
    private readonly resolver: ReferenceResolver,
    private readonly isSound: (entry: BundleEntry) => boolean,
  ) {
    for (const entry of entries) {
      const type = entry.resource!.type.name;
      const url = withoutVersion(entry.url?.value ?? '');
      const named = typeAndIdIn(url);
      const own = entry.resource!.text('id')?.replace(`${type}/`, '');
      const ids = [own, named?.type === type ? named.id : loneIdIn(url)];
      const names = ids.flatMap((id) => (id ? [`id ${spelling(id)}`, `${type} ${spelling(id)}`] : []));
      for (const name of url ? [`url ${spelling(url)}`, ...names] : names)
        getOrInsert(this.byName, name, () => new Set()).add(entry);
    }
  }

  /** More than one means that the URL has two readings. `resource` is the entry's resource that holds the URL. */
  find(url: string, resource: Node): readonly BundleEntry[] {
    const exact = this.resolver.entriesAt(url, resource);
    if (exact.length > 0 && (isAbsoluteUri(url) || exact.every(this.isSound))) return exact;
    const version = VERSION.exec(url)?.[1];
    const fitting = this.fitting(withoutVersion(url)).filter(
      (entry) =>
        version === undefined ||
        (entry.version ?? VERSION.exec(entry.url?.value ?? '')?.[1] ?? version) === version,
    );
    return [...new Set([...exact, ...fitting])];
  }

  private fitting(url: string): BundleEntry[] {
    const named = typeAndIdIn(url);
    const sameUrl = this.named(`url ${spelling(url)}`);
    if (!named) {
      const id = loneIdIn(url);
      return sameUrl.length > 0 || id === undefined ? sameUrl : this.named(`id ${spelling(id)}`);
    }
    // Another server's Patient/1 is not this one's. Only a UUID means the same wherever it stands.
    const isRelative = url.replace(/^\//, '') === `${named.type}/${named.id}`;
    if (!isRelative && (sameUrl.length > 0 || !uuidUrnOf(named.id))) return sameUrl;
    return [...sameUrl, ...this.named(`${named.type} ${spelling(named.id)}`)];
  }

  private named(name: string): BundleEntry[] {
    // Two are enough to refuse, and a sender may give thousands of entries one id.
    const found: BundleEntry[] = [];
    for (const entry of this.byName.get(name) ?? []) if (found.push(entry) === 20) break;
    return found;
  }
}

/** Whether a reference gives an identifier that its supposed target has another value for. */
export function contradicts(reference: Node, target: Node): boolean {
  const stated = reference.get('identifier');
  const system = stated?.text('system');
  const own = target.all('identifier').filter((identifier) => identifier.text('system') === system);
  return (
    stated?.get('value') !== undefined &&
    own.length > 0 &&
    own.every((each) => each.text('value') !== stated.text('value'))
  );
}
