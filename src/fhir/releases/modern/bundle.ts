import { randomUUID } from 'node:crypto';
import type { Node } from '../../model/node.js';
import type { Labels, Tag } from '../../tags.js';
import type { BundleShape, ResultEntry, ResultPage, SignatureShape } from '../release.js';

const NO_LABELS: Labels = { profiles: [], tags: [], security: [] };

function tagsOf(codings: readonly Node[]): Tag[] {
  return codings.flatMap((coding) => {
    const code = coding.text('code');
    return code === undefined ? [] : [{ system: coding.text('system'), code }];
  });
}

/** The Bundle resource of R4 and later. */
export const bundleShape: BundleShape = {
  kind: (bundle) => bundle.text('type'),
  identifier(bundle) {
    const identifier = bundle.get('identifier');
    const value = identifier?.text('value');
    return value === undefined ? undefined : { system: identifier?.text('system'), value };
  },
  timestamp: (bundle) => bundle.get('timestamp'),
  entries: (bundle) =>
    bundle.all('entry').map((node) => {
      const resource = node.get('resource');
      const version = resource?.get('meta')?.text('versionId');
      return { node, resource, url: node.get('fullUrl'), version, versionUrl: undefined };
    }),
  base: () => undefined,
  links: (bundle, relation) =>
    bundle.all('link').flatMap((link) => (link.text('relation') === relation ? link.all('url') : [])),
  labels(resource) {
    const meta = resource.get('meta');
    if (!meta) return NO_LABELS;
    return {
      profiles: meta.all('profile').flatMap((at) => (at.value ? [{ url: at.value, at }] : [])),
      tags: tagsOf(meta.all('tag')),
      security: tagsOf(meta.all('security')),
    };
  },
  containedId: (resource) => resource.text('id'),
  messageTerms: {
    identifier: 'Bundle.identifier, with a system and a value',
    timestamp: 'Bundle.timestamp',
    markAsDocument: 'Bundle.type "document"',
  },
  entryUrlElement: 'fullUrl',
  referenceType: 'Reference',
  resourcesHaveIds: true,
};

const AUTHORS_SIGNATURE = { system: 'urn:iso-astm:E1762-95:2013', code: '1.2.840.10065.1.12.1.1' };

/** A Provenance entry signs its bundle by the target `Bundle/[id]` (signatures.html, "Signing Bundles"). */
function namesSignedBundle(reference: Node): boolean {
  if (reference.element?.path !== 'Provenance.target') return false;
  const provenance = reference.parent!;
  const entry = provenance.parent;
  const id = entry?.type.path === 'Bundle.entry' ? entry.parent!.text('id') : undefined;
  if (id === undefined || !provenance.get('signature')) return false;
  return reference.text('reference')?.split('/_history/')[0] === `Bundle/${id}`;
}

/** The Signature data type of R4 and later. */
export const bundleSignature: SignatureShape = {
  enveloped: false,
  read(signature) {
    const data = signature.text('data') ?? '';
    return {
      // No base64 has a dot: this is a JWS that its sender did not encode.
      data: Buffer.from(data, data.includes('.') ? 'utf8' : 'base64'),
      when: signature.text('when'),
      who: signature.get('who'),
      targetFormat: signature.text('targetFormat'),
    };
  },
  signingResources: (bundle) =>
    bundle.all('entry').flatMap((entry) => {
      const resource = entry.get('resource');
      return resource?.all('target').some(namesSignedBundle) ? resource : [];
    }),
  namesSignedBundle,
  compose: ({ text, ...facts }) => ({
    type: [AUTHORS_SIGNATURE],
    ...facts,
    data: Buffer.from(text).toString('base64'),
  }),
};

const REQUESTS = {
  create: { method: 'POST', status: '201 Created' },
  update: { method: 'PUT', status: '200 OK' },
  delete: { method: 'DELETE', status: '204 No Content' },
};

function resultEntryOf({ role, address, updated, etag, resource }: ResultEntry, base: string): object {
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
    entry: entries.map((entry) => resultEntryOf(entry, base)),
  };
}
