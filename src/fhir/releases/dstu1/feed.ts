import { randomUUID } from 'node:crypto';
import type { Node } from '../../model/node.js';
import {
  categoriesOf,
  type Claim,
  PROFILE_SCHEME,
  SECURITY_SCHEME,
  type Tag,
  TAG_SCHEME,
} from '../../tags.js';
import type { BundleShape, ResultEntry, ResultPage } from '../release.js';

export const DOCUMENT_TAG = 'http://hl7.org/fhir/tag/document';
const MESSAGE_TAG = 'http://hl7.org/fhir/tag/message';

function links(holder: Node, relation: string): Node[] {
  return holder.all('link').flatMap((link) => (link.text('rel') === relation ? link.all('href') : []));
}

function hasTag(feed: Node, term: string): boolean {
  return feed.all('category').some((tag) => tag.text('term') === term && tag.text('scheme') === TAG_SCHEME);
}

/** DSTU1's bundle: an Atom feed, modelled with the names of its JSON form. */
export const feedShape: BundleShape = {
  kind(feed) {
    if (hasTag(feed, DOCUMENT_TAG)) return 'document';
    return hasTag(feed, MESSAGE_TAG) ? 'message' : undefined;
  },
  identifier(feed) {
    const value = feed.text('id');
    return value === undefined ? undefined : { system: undefined, value };
  },
  timestamp: (feed) => feed.get('updated'),
  entries: (feed) =>
    feed.all('entry').map((node) => {
      const versionUrl = links(node, 'self')[0]?.value;
      const version = versionUrl && /\/_?history\/([^/]+)$/.exec(versionUrl)?.[1];
      return { node, resource: node.get('content'), url: node.get('id'), version, versionUrl };
    }),
  base: (feed) => links(feed, 'fhir-base')[0]?.value,
  links,
  labels(resource) {
    // A resource's tags are on the entry that holds it; the feed carries its own.
    const inEntry = resource.element?.path === 'Bundle.entry.content';
    const categories = [
      ...(inEntry ? resource.parent!.all('category') : []),
      ...(resource.type.name === 'Bundle' ? resource.all('category') : []),
    ];
    const profiles: Claim[] = [];
    const tags: Tag[] = [];
    const security: Tag[] = [];
    for (const at of categories) {
      const code = at.text('term');
      const system = at.text('scheme');
      if (code === undefined) continue;
      if (system === PROFILE_SCHEME) profiles.push({ url: code, at });
      else (system === SECURITY_SCHEME ? security : tags).push({ system, code });
    }
    return { profiles, tags, security };
  },
  containedId: (resource) => resource.text('id'),
  messageTerms: {
    identifier: 'a feed id',
    timestamp: 'the feed\'s "updated"',
    markAsDocument: `a category with the term "${DOCUMENT_TAG}" in the scheme "${TAG_SCHEME}"`,
  },
  entryUrlElement: 'id',
  referenceType: 'ResourceReference',
  resourcesHaveIds: false,
};

function resultEntryOf(
  { role, address, title, updated, labels, resource }: ResultEntry,
  base: string,
): object {
  const id = address ? `${base}/${address.type}/${address.id}` : `urn:uuid:${randomUUID()}`;
  const self = address?.versionId ? `${id}/_history/${address.versionId}` : id;
  const link = address && [{ rel: 'self', href: self }];
  const at = new Date(updated).toISOString();
  if (role === 'delete') return { id, deleted: at, link };
  return {
    title: title ?? (address ? `${address.type} ${address.id}` : 'About this search'),
    id,
    updated: at,
    link,
    category: labels && categoriesOf(labels),
    content: resource,
  };
}

/** An Atom feed, with paging links as RFC 5005 has them. Of documents, it is a feed of feeds. */
export function resultFeed({ title, base, total, links, entries }: ResultPage): object {
  return {
    resourceType: 'Bundle',
    title,
    id: `urn:uuid:${randomUUID()}`,
    updated: new Date().toISOString(),
    link: [
      ...links.map(({ relation, url }) => ({ rel: relation, href: url })),
      { rel: 'fhir-base', href: base },
    ],
    author: [{ name: 'fhir-mailbox' }],
    totalResults: total,
    entry: entries.map((entry) => resultEntryOf(entry, base)),
  };
}
