import { randomUUID } from 'node:crypto';
import type { ResultEntry, ResultPage } from '../release.js';

const REQUESTS = {
  create: { method: 'POST', status: '201 Created' },
  update: { method: 'PUT', status: '200 OK' },
  delete: { method: 'DELETE', status: '204 No Content' },
};

function entryOf({ role, address, updated, etag, resource }: ResultEntry, base: string): object {
  const path = address && `${address.type}/${address.id}`;
  const fullUrl = path ? `${base}/${path}` : `urn:uuid:${randomUUID()}`;
  if (role === 'match' || role === 'include' || role === 'outcome') {
    return { fullUrl, resource, search: { mode: role } };
  }
  const { method, status } = REQUESTS[role];
  return {
    fullUrl,
    resource,
    request: { method, url: role === 'create' ? address?.type : path },
    response: { status, etag, lastModified: new Date(updated).toISOString() },
  };
}

export function resultBundle({ kind, base, total, links, entries }: ResultPage): object {
  return {
    resourceType: 'Bundle',
    id: randomUUID(),
    meta: { lastUpdated: new Date().toISOString() },
    type: kind,
    total,
    link: links,
    entry: entries.map((entry) => entryOf(entry, base)),
  };
}
