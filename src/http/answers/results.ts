import type { TypedIssue } from '../../fhir/releases/outcome.js';
import type { ReleaseName, ResultEntry, ResultPage } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import type { Item, Subset } from '../../mailbox/mailbox.js';
import type { FhirRequest } from '../call.js';
import { entityTag } from '../headers/entity-tag.js';
import { addressOf } from './item.js';
import { outcomeFor } from './outcome.js';
import { contentTypeOf, sendBytes } from './send.js';

type Pairs = readonly (readonly [string, string])[];

/** These say how an answer is written, not what is in it. */
export const isAboutFormat = (name: string) => name === '_format' || name === '_pretty';

function encode(text: string): string {
  return encodeURIComponent(text.toWellFormed()).replace(/%(?:2F|3A|2C)/g, decodeURIComponent);
}

/** A link to `path` under a release's base. It keeps the caller's `_format` and `_pretty`. */
export function linkTo(call: FhirRequest, path: string, parameters: Pairs, release?: ReleaseName): string {
  const pairs = [
    ...parameters.filter(([name]) => !isAboutFormat(name)),
    ...call.parameters.filter(([name]) => isAboutFormat(name)),
  ];
  const query = pairs.map(([name, value]) => `${encode(name)}=${encode(value)}`).join('&');
  return `${call.baseUrl(release)}/${path}${query && `?${query}`}`;
}

export function entryOf(call: FhirRequest, item: Item, role: ResultEntry['role']): ResultEntry {
  return {
    role,
    address: addressOf(item, getRelease(call.release).rest.collection),
    title: item.type === 'Bundle' ? item.document.title : undefined,
    updated: item.document.arrived,
    etag: entityTag(item.etag),
    labels: item.labels,
    resource: item.content,
  };
}

/** The entry that tells what a search left out, if there is anything to tell. */
export function outcomeEntries(call: FhirRequest, issues: readonly TypedIssue[]): ResultEntry[] {
  return issues.length === 0
    ? []
    : [{ role: 'outcome', updated: Date.now(), resource: outcomeFor(call, issues) }];
}

/** Sends a search's or a history's page, as the release's bundle or feed. */
export async function sendResults(
  call: FhirRequest,
  results: Omit<ResultPage, 'base'>,
  subset?: Subset,
): Promise<void> {
  const { release, pretty } = call;
  const format = call.format();
  const base = call.baseUrl();
  const bundle = getRelease(release).resultBundle({ ...results, base });
  const bytes = await call.site.mailbox.render(bundle, { release, format, pretty, base, subset });
  sendBytes(call, 200, bytes, contentTypeOf(call, format, 'Bundle'));
}
