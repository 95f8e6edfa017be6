import type { TypedIssue } from '../../fhir/releases/outcome.js';
import type { ReleaseName, ResultEntry, ResultPage } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import type { StoredItem, Subset } from '../../mailbox/mailbox.js';
import { isPartial, subsetOfIncluded } from '../../search/query/subset.js';
import type { FhirRequest } from '../fhir-request.js';
import { entityTag } from '../headers/entity-tag.js';
import { labelsOfPart, versionAddressOf } from './item.js';
import { contentTypeOf, outcomeFor, sendBytes } from './send.js';

type Pairs = readonly (readonly [string, string])[];

/** These say how an answer is written, not what is in it. */
export const isAboutFormat = (name: string) => name === '_format' || name === '_pretty';

function encode(text: string): string {
  return encodeURIComponent(text.toWellFormed()).replace(/%(?:2F|3A|2C)/g, decodeURIComponent);
}

/** A link to `path` under a release's base. It keeps the caller's `_format` and `_pretty`. */
export function linkTo(request: FhirRequest, path: string, parameters: Pairs, release?: ReleaseName): string {
  const pairs = [
    ...parameters.filter(([name]) => !isAboutFormat(name)),
    ...request.parameters.filter(([name]) => isAboutFormat(name)),
  ];
  const query = pairs.map(([name, value]) => `${encode(name)}=${encode(value)}`).join('&');
  return `${request.baseUrl(release)}/${path}${query && `?${query}`}`;
}

export function entryOf(request: FhirRequest, item: StoredItem, role: ResultEntry['role']): ResultEntry {
  return {
    role,
    address: versionAddressOf(item, getRelease(request.release).rest.collection),
    title: item.type === 'Bundle' ? item.document.title : undefined,
    updated: item.document.arrived,
    etag: entityTag(item.etag),
    labels: item.labels,
    resource: item.content,
  };
}

/** The entry that tells what a search left out, if there is anything to tell. */
export function outcomeEntries(request: FhirRequest, issues: readonly TypedIssue[]): ResultEntry[] {
  return issues.length === 0
    ? []
    : [{ role: 'outcome', updated: Date.now(), resource: outcomeFor(request, issues) }];
}

function markedIfPartial(entry: ResultEntry, subset: Subset): ResultEntry {
  const { role, address, labels } = entry;
  const applied = role === 'include' && address ? subsetOfIncluded(subset, address.type) : subset;
  return labels && isPartial(applied) ? { ...entry, labels: labelsOfPart(labels) } : entry;
}

/** Sends a search's or a history's page, as the release's bundle or feed. */
export async function sendResults(
  request: FhirRequest,
  results: Omit<ResultPage, 'base'>,
  subset?: Subset,
): Promise<void> {
  const { release, pretty } = request;
  const format = request.format();
  const base = request.baseUrl();
  const entries = results.entries.map((entry) => markedIfPartial(entry, subset ?? {}));
  const bundle = getRelease(release).resultBundle({ ...results, entries, base });
  const bytes = await request.mailbox.render(bundle, { release, format, pretty, base, subset });
  sendBytes(request, 200, bytes, contentTypeOf(request, format, 'Bundle'));
}
