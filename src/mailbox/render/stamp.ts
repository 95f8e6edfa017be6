import { setChild } from '../../fhir/formats/edit.js';
import type { Node } from '../../fhir/model/node.js';
import type { Release, Tag } from '../../fhir/releases/release.js';
import { isOwnTag } from '../../search/own-tags.js';
import type { Stored } from '../items.js';
import { SUBSETTED } from './subset.js';

const tagIn = (coding: Node) => ({ system: coding.text('system'), code: coding.text('code') });
const nameOf = ({ system, code }: Partial<Tag>) => JSON.stringify([system, code]);

/** The sender's codings as they were written, then the labels that are not among them. */
function merged(sent: readonly Node[], labels: readonly Tag[]): (Node | Tag)[] {
  const kept = sent.filter((coding) => !isOwnTag(tagIn(coding)));
  const present = new Set(kept.map((coding) => nameOf(tagIn(coding))));
  return [...kept, ...labels.filter((label) => !present.has(nameOf(label)))];
}

/** Gives a resource this server's id and meta. Where a release keeps those outside the resource, does nothing. */
export function stamp(
  resource: Node,
  { id, versionId, labels, document }: Stored['$stored'],
  { source, subsetted }: { source: string | undefined; subsetted: boolean },
  release: Release,
): void {
  if (!release.bundle.resourcesHaveIds) return;
  const meta = resource.get('meta');
  const sent = (name: string) => meta?.all(name) ?? [];
  const claimed = new Set(sent('profile').map(({ value }) => value?.split('|')[0]));
  setChild(resource, 'id', id, release);
  setChild(
    resource,
    'meta',
    {
      extension: sent('extension'),
      versionId,
      lastUpdated: new Date(document.arrived).toISOString(),
      source: source ?? meta?.get('source'),
      profile: [...sent('profile'), ...labels.profiles.filter((url) => !claimed.has(url))],
      security: merged(sent('security'), labels.security),
      tag: merged(sent('tag'), subsetted ? [...labels.tags, SUBSETTED] : labels.tags),
    },
    release,
  );
}
