import { cloneNode } from '../../fhir/formats/edit.js';
import { fromPlain } from '../../fhir/formats/plain.js';
import { write } from '../../fhir/formats/write.js';
import type { Node } from '../../fhir/model/node.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { identify } from '../../search/index-record/identities.js';
import type { DocumentSummary, Stored } from '../items.js';
import type { RenderOptions } from '../mailbox.js';
import type { WorkerContext } from '../workers/context.js';
import { open } from '../workers/originals.js';
import { Anchors } from './anchors.js';
import { binaryOf, pointerTo } from './document-reference.js';
import { replaceStored } from './placeholders.js';
import { type Opened, rewriteReferences } from './references.js';
import { stamp } from './stamp.js';
import { applySubset } from './subset.js';

/** Writes a resource, with each `Stored` in it filled in from the originals, which are given by document id. */
export function render(
  workshop: WorkerContext,
  resource: object,
  originals: ReadonlyMap<string, Uint8Array>,
  options: RenderOptions,
): Uint8Array {
  const release = getRelease(options.release);
  const opened = new Map<string, Opened>();

  const contentOf = (document: DocumentSummary) =>
    open(workshop, { ...document, bytes: originals.get(document.id)! });

  /** Forms do not share a tree, because filling in an entry changes it. */
  function openOnce({ form, document, moved }: Stored['$stored']): Opened {
    const key = `${form} ${document.id}`;
    if (!opened.has(key)) {
      const content = contentOf(document);
      opened.set(key, {
        id: document.id,
        content,
        identities: identify(content, document, moved),
        anchors: new Anchors(content),
      });
    }
    return opened.get(key)!;
  }

  function nodeOf(stored: Stored['$stored']): { node: Node; source?: string | undefined } {
    const { form, document } = stored;
    const bytes = originals.get(document.id)!;
    if (form === 'document') return { node: contentOf(document).root };
    if (form === 'binary') return { node: binaryOf(bytes, document) };
    if (form === 'pointer')
      return { node: pointerTo(workshop, openOnce(stored), bytes, stored, options.base) };
    const entry = openOnce(stored).content.entries[stored.entry]!;
    rewriteReferences(entry.resource!, openOnce(stored));
    return { node: cloneNode(entry.resource!), source: entry.url?.value };
  }

  const filled = replaceStored(resource, (stored) => {
    const { node, source } = nodeOf(stored);
    const subsetted = applySubset(node, options.subset ?? {});
    stamp(node, stored, { source, subsetted }, release);
    return node;
  });
  return Buffer.from(write(fromPlain(filled as object, release), release, options.format, options));
}
