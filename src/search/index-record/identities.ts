import type { Content } from '../../document/verdict.js';
import { compareVersions } from '../../fhir/conformance/canonical.js';
import type { Node } from '../../fhir/model/node.js';
import { hashOfUrl, isWebUrl, localId, type Scopes, scopesOf } from '../local-id.js';
import { identifiersOf } from './party.js';

interface EntryIdentity {
  readonly row: number;
  readonly resource: Node;
  readonly url: string;
  readonly urlHash: string;
  readonly id: string;
  /** The document also holds a later version of this resource. */
  older: boolean;
}

export interface Identities {
  readonly scopes: Scopes;
  readonly entries: ReadonlyMap<Node, EntryIdentity>;
  /** Makes a reference that leads out of the document absolute, where its entry's URL allows. */
  absolute(reference: string, from: Node): string;
}

/** The version id of a resource: its document's id, and for an older version in the same document its row too. */
export const versionIdOf = (document: string, row: number, older: boolean): string =>
  older ? `${document}.${row}` : document;

/** Gives each entry its local id. Where the Composition has no identifier, a URN names nothing beyond its document. */
export function identify(
  content: Content,
  origin: { sender: string; sha256: string },
  moved: Scopes['moved'],
): Identities {
  const composition = content.entries[0]?.resource;
  const series = (composition && identifiersOf(composition)[0]) ?? [origin.sha256];
  const scopes = { ...scopesOf(origin.sender, content.release.name, series), ...(moved && { moved }) };
  const entries = new Map<Node, EntryIdentity>();
  const latest = new Map<string, EntryIdentity>();

  content.entries.forEach((entry, row) => {
    if (!entry.resource) return;
    const url = entry.url?.value ?? '';
    const urlHash = hashOfUrl(url || `${origin.sha256} ${row}`);
    const id = localId(row, url, urlHash, scopes);
    const identity = { row, resource: entry.resource, url, urlHash, id, older: false };
    entries.set(entry.resource, identity);

    const rival = latest.get(urlHash);
    if (rival?.resource.type === entry.resource.type) {
      const stays =
        rival.row === 0 || compareVersions(content.entries[rival.row]!.version, entry.version) > 0;
      (stays ? identity : rival).older = true;
    }
    if (!identity.older) latest.set(urlHash, identity);
  });

  const bundleBase = content.release.bundle.base(content.root)?.replace(/\/?$/, '/');
  function absolute(reference: string, from: Node): string {
    if (!/^[A-Z][A-Za-z]*\//.test(reference)) return reference;
    if (bundleBase) return bundleBase + reference;
    const resource = from.rootResource;
    const url = entries.get(resource)?.url ?? '';
    const at = url.lastIndexOf(`/${resource.type.name}/`);
    return at > 0 && isWebUrl(url) ? url.slice(0, at + 1) + reference : reference;
  }

  return { scopes, entries, absolute };
}
