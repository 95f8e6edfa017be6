import type { Node } from '../../model/node.js';
import type { BundleShape, Labels, Tag } from '../release.js';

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
  localId: (resource) => resource.text('id'),
  words: {
    entryUrl: 'fullUrl',
    identifier: 'Bundle.identifier, with a system and a value',
    timestamp: 'Bundle.timestamp',
    markAsDocument: 'Bundle.type "document"',
  },
  referenceType: 'Reference',
  resourcesHaveIds: true,
};
