import { withMetadata } from '../../document/envelope/open.js';
import { cloneNode, fromPlain, setChild } from '../../fhir/formats/plain.js';
import { write } from '../../fhir/formats/write.js';
import { getOrInsert } from '../../fhir/maps.js';
import type { Node } from '../../fhir/model/node.js';
import type { Release } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import type { Tag } from '../../fhir/tags.js';
import { identify } from '../../search/index-record/identities.js';
import { isOwnTag } from '../../search/own-tags.js';
import { subsetOfIncluded } from '../../search/query/subset.js';
import type { ContentPlaceholder, DocumentSummary, RenderOptions } from '../types.js';
import type { WorkerContext } from '../workers/context.js';
import { openOriginal } from '../workers/originals.js';
import { binaryOf, completeSet, documentReferenceOf } from './document-reference.js';
import { Anchors, type OpenDocument, rewriteReferences } from './references.js';
import { applySubset, SUBSETTED } from './subset.js';

/** Writes a resource, with each placeholder in it filled in from the originals, which are given by document id. */
export function renderResource(
  worker: WorkerContext,
  resource: object,
  originals: ReadonlyMap<string, Uint8Array>,
  options: RenderOptions,
): Uint8Array {
  const release = getRelease(options.release);
  const opened = new Map<string, OpenDocument>();

  const contentOf = (document: DocumentSummary) =>
    openOriginal(worker, { ...document, bytes: originals.get(document.id)! });

  /** Each form of a document gets its own tree, because rewriting an entry's references changes it. */
  function openOnce({ form, document, moved }: ContentPlaceholder['$stored']): OpenDocument {
    const key = `${form} ${document.id}`;
    return getOrInsert(opened, key, () => {
      const content = withMetadata(contentOf(document), document.metadata);
      return {
        id: document.id,
        content,
        identities: identify(content, document, moved),
        anchors: new Anchors(content),
      };
    });
  }

  function nodeOf(stored: ContentPlaceholder['$stored']): { node: Node; source?: string | undefined } {
    const { form, document } = stored;
    const bytes = originals.get(document.id)!;
    if (form === 'document') return { node: contentOf(document).root };
    if (form === 'binary') return { node: binaryOf(bytes, document) };
    if (form === 'document-reference')
      return { node: documentReferenceOf(worker, openOnce(stored), bytes, stored, options.base) };
    const entry = openOnce(stored).content.entries[stored.entry]!;
    rewriteReferences(entry.resource!, openOnce(stored));
    const node = cloneNode(entry.resource!);
    if (stored.members) completeSet(node, stored.members, openOnce(stored));
    return { node, source: entry.url?.value };
  }

  const { subset = {} } = options;
  const included = new Set(subset.included);
  const filled = replacePlaceholders(resource, (stored) => {
    const { node, source } = nodeOf(stored);
    const { name: type } = node.type;
    const subsetted = applySubset(
      node,
      included.has(`${type}/${stored.id}`) ? subsetOfIncluded(subset, type) : subset,
    );
    setIdAndMeta(node, stored, { source, subsetted }, release);
    return node;
  });
  return Buffer.from(write(fromPlain(filled as object, release), release, options.format, options));
}

/** A copy of a plain value with something else in the place of each `ContentPlaceholder`. */
export function replacePlaceholders(
  value: unknown,
  replace: (stored: ContentPlaceholder['$stored']) => unknown,
): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => replacePlaceholders(item, replace));
  if ('$stored' in value) return replace((value as ContentPlaceholder).$stored);
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, replacePlaceholders(item, replace)]),
  );
}

const tagIn = (coding: Node) => ({ system: coding.text('system'), code: coding.text('code') });
const nameOf = ({ system, code }: Partial<Tag>) => JSON.stringify([system, code]);

/** The sender's codings as they were written, then the labels that are not among them. */
function merged(sent: readonly Node[], labels: readonly Tag[]): (Node | Tag)[] {
  const kept = sent.filter((coding) => !isOwnTag(tagIn(coding)));
  const present = new Set(kept.map((coding) => nameOf(tagIn(coding))));
  return [...kept, ...labels.filter((label) => !present.has(nameOf(label)))];
}

/** Gives a resource this server's id and meta. Where a release keeps those outside the resource, does nothing. */
function setIdAndMeta(
  resource: Node,
  { id, versionId, labels, document }: ContentPlaceholder['$stored'],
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
