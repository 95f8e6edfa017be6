import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import { type Identities, versionIdOf } from '../../search/index-record/identities.js';
import { rewriteNarrativeUrls } from '../../validation/narrative/urls.js';
import type { Anchors } from './anchors.js';

/** A stored document, opened for one answer. Its nodes may be changed. */
export interface Opened {
  readonly id: string;
  readonly content: Content;
  readonly identities: Identities;
  readonly anchors: Anchors;
}

/** The relative URL of an entry's resource here; undefined for anything else. */
export function localUrlOf(target: Node | undefined, { id, identities }: Opened): string | undefined {
  const identity = target && identities.entries.get(target);
  if (!identity) return undefined;
  const url = `${target.type.name}/${identity.id}`;
  return identity.older ? `${url}/_history/${versionIdOf(id, identity.row, true)}` : url;
}

/**
 * Points a resource's references, attachments and narrative links at local ids. A relative reference that
 * leads out of the document is made absolute, or it would seem to be to this server.
 */
export function rewriteReferences(resource: Node, opened: Opened): void {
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
