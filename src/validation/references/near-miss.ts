import { quote } from '../../fhir/issues/quote.js';
import type { Node } from '../../fhir/model/node.js';
import { isAbsoluteUri } from '../base/primitives.js';
import type { ValidationContext } from '../context.js';
import { lastStep } from './entry-index.js';

/** Says that a reference has no target in its bundle, and names the entry that the sender may have meant. */
export function describeMiss(url: string, from: Node, run: ValidationContext): string {
  const { resolver } = run;
  const resource = from.rootResource;
  const index = resolver.bundleAround(resource);
  const missing = `${quote(url)} is not in this ${index?.kind === 'document' ? 'document' : 'bundle'}.`;
  const unversioned = url.replace(/\/_history\/[^/]*$/, '');
  const candidates = index?.withId(lastStep(unversioned)).slice(0, 20) ?? [];
  const type = resolver.restful(url)?.type;
  const nearest = candidates.find((entry) => entry.resource!.type.name === type) ?? candidates[0];
  if (!nearest) return `${missing} Add the resource as an entry, or correct the reference.`;

  const target = nearest.resource!;
  const id = target.text('id');
  const what = `${target.type.name}${id === undefined ? '' : `, id ${quote(id)}`}`;
  const entryUrl = nearest.url?.value;
  const { words } = run.knowledge.shape;
  if (entryUrl === undefined)
    return `${missing} The nearest entry (${what}) has no ${words.entryUrl}; give it one and refer to that.`;

  const found = `${missing} The nearest entry is ${quote(entryUrl)} (${what})`;
  if (unversioned !== url && resolver.entriesAt(unversioned, resource).length > 0) {
    return `${found}, but ${nearest.version === undefined ? 'it states no version' : `its version is ${quote(nearest.version)}`}.`;
  }
  if (isAbsoluteUri(url)) return `${found}; a reference must match its ${words.entryUrl} exactly.`;
  if (entryUrl.startsWith('urn:')) {
    return `${found}; a relative reference cannot match a ${entryUrl.startsWith('urn:uuid:') ? 'urn:uuid' : 'URN'}, so use the full URL.`;
  }
  const base = resolver.baseFor(resource);
  return base === undefined
    ? `${found}; the entry that holds this reference has no server URL to be relative to, so use the full URL.`
    : `${found}; from here the reference means ${quote(base + url)}, so use the full URL.`;
}
