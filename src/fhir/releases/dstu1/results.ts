import { randomUUID } from 'node:crypto';
import { categoriesOf } from '../../tags.js';
import type { ResultEntry, ResultPage } from '../release.js';

function entryOf({ role, address, title, updated, labels, resource }: ResultEntry, base: string): object {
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
    entry: entries.map((entry) => entryOf(entry, base)),
  };
}
