import type { Content } from '../../document/verdict.js';
import { getOrInsert } from '../../fhir/maps.js';
import type { Node } from '../../fhir/model/node.js';
import { type Identities, versionIdOf } from '../../search/index-record/identities.js';
import { rewriteNarrativeUrls } from '../../validation/narrative/urls.js';

/** A stored document, opened for one answer. Its nodes may be changed. */
export interface OpenDocument {
  readonly id: string;
  readonly content: Content;
  readonly identities: Identities;
  readonly anchors: Anchors;
}

/** The relative URL of an entry's resource here; undefined for anything else. */
export function localUrlOf(target: Node | undefined, { id, identities }: OpenDocument): string | undefined {
  const identity = target && identities.entries.get(target);
  if (!identity) return undefined;
  const url = `${target.type.name}/${identity.id}`;
  return identity.older ? `${url}/_history/${versionIdOf(id, identity.row, true)}` : url;
}

/**
 * Points a resource's references, attachments and narrative links at local ids. A relative reference that
 * leads out of the document is made absolute, or it would seem to be to this server.
 */
export function rewriteReferences(resource: Node, opened: OpenDocument): void {
  const { resolver, release } = opened.content;
  const { referenceType } = release.bundle;

  function rewritten(url: string, from: Node): string | undefined {
    if (url.startsWith('#') || url.startsWith('data:')) return undefined;
    const at = url.indexOf('#');
    const [address, fragment] = at < 0 ? [url, ''] : [url.slice(0, at), url.slice(at)];
    const local = localUrlOf(resolver.resolveUrl(address, from), opened);
    const result = (local ?? opened.identities.absolute(address, from)) + fragment;
    return result === url ? undefined : result;
  }

  function rewrittenFragment(url: string): string | undefined {
    const holder = opened.anchors.holderOf(url.slice(1), resource);
    const local = localUrlOf(holder, opened);
    return local && (holder!.text('id') === url.slice(1) ? local : local + url);
  }

  function visit(node: Node): void {
    const { name } = node.type;
    // A bundle inside the document has references of its own.
    if (name === 'Bundle') return;
    if (name === 'xhtml' && node.value) {
      node.value = rewriteNarrativeUrls(node.value, (url) =>
        url.startsWith('#') ? rewrittenFragment(url) : rewritten(url, node),
      );
    } else if (name === referenceType || name === 'Attachment') {
      const url = node.get(name === referenceType ? 'reference' : 'url');
      if (url?.value) url.value = rewritten(url.value, node) ?? url.value;
    }
    for (const group of node.groups) for (const child of group) visit(child);
  }

  visit(resource);
}

const ANCHOR = /\s(?:id|name)\s*=\s*(?:"([^"<]*)"|'([^'<]*)')/g;

function addAnchors(node: Node, names: Set<string>): Set<string> {
  if (node.type.name === 'xhtml') {
    for (const [, double, single] of node.value?.matchAll(ANCHOR) ?? []) names.add((double ?? single)!);
  } else if (node.element?.name === 'id' && node.value !== undefined) {
    names.add(node.value);
  }
  for (const group of node.groups) for (const child of group) addAnchors(child, names);
  return names;
}

/** A document's narratives are shown as one page, so a `#` link may lead into another entry. */
export class Anchors {
  private readonly own = new Map<Node, Set<string>>();
  private holders: Map<string, Node> | undefined;

  constructor(private readonly content: Content) {}

  /** The resource that has this id or anchor name, unless `resource` has it itself. */
  holderOf(name: string, resource: Node): Node | undefined {
    if (this.in(resource).has(name)) return undefined;
    if (!this.holders) {
      this.holders = new Map();
      for (const { resource: holder } of this.content.entries.toReversed()) {
        if (holder) for (const each of this.in(holder)) this.holders.set(each, holder);
      }
    }
    return this.holders.get(name);
  }

  private in(resource: Node): Set<string> {
    return getOrInsert(this.own, resource, () => addAnchors(resource, new Set()));
  }
}
