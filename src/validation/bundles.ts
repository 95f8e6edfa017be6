import { defineRules } from '../fhir/issues/rule.js';
import { quote, withArticle } from '../fhir/issues/wording.js';
import type { Node } from '../fhir/model/node.js';
import type { BundleEntry } from '../fhir/releases/release.js';
import type { FoundNodes } from './base/structure.js';
import type { ValidationContext } from './context.js';
import { type EntryIndex, isAbsoluteUri, isPatch, methodOf } from './references/resolver.js';
import { DEVIANT } from './tolerance.js';

export const bundleRules = defineRules({
  'entry-empty': {
    severity: 'error',
    stage: 'base',
    code: 'required',
    summary: 'An entry holds a resource; outside a document, a request or a response will do (bdl-5).',
    tolerant: DEVIANT,
  },
  'entry-url-missing': {
    severity: 'error',
    stage: 'document',
    code: 'required',
    summary: 'Each entry has a `fullUrl` (DSTU1: an `id`), except in transactions and batches.',
    tolerant: { mended: 'the entry gets a `urn:uuid:`, and its references follow' },
  },
  'entry-url-form': {
    severity: 'error',
    stage: 'document',
    code: 'value',
    summary: "An entry's URL is absolute and names no version (bdl-8).",
    tolerant: {
      deviant: true,
      except: 'an entry that holds a resource',
      misleads: (entry) => entry.groups.some(([{ type }]) => type.kind === 'resource'),
      mended: 'the version is left out, or the entry gets a `urn:uuid:`, and its references follow',
    },
  },
  'entry-url-mismatch': {
    severity: 'error',
    stage: 'document',
    code: 'value',
    summary:
      "A `fullUrl` that ends in a type and an id agrees with its resource's type and id. A missing id is only a warning, unless a relative reference names the resource by it.",
    tolerant: {
      mended:
        'a missing id is taken from the URL, or the entry gets a `urn:uuid:`, and its references follow, unless it is a Patient with two ids',
    },
  },
  'entry-url-repeated': {
    severity: 'error',
    stage: 'document',
    code: 'duplicate',
    summary: 'No two entries have the same URL, unless their versions differ (bdl-7).',
    tolerant: {
      mended: 'an exact copy is left out, and an entry that nothing refers to gets a URL of its own',
    },
  },
  'bundle-link': {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary:
      'A `self` or paging link occurs once, and paging links occur only in search results and histories.',
    tolerant: DEVIANT,
  },
});

const URL_OPTIONAL = ['transaction', 'batch', 'transaction-response', 'batch-response'];
const PAGING = ['first', 'previous', 'prev', 'next', 'last'];

function checkEntryUrl(
  { node, resource, url: at }: BundleEntry,
  kind: string | undefined,
  isNamedById: (resource: Node) => boolean,
  context: ValidationContext,
): void {
  const { entryUrlElement, resourcesHaveIds } = context.release.bundle;
  const url = at?.value;
  if (url === undefined) {
    const exempt = URL_OPTIONAL.includes(kind ?? '') || (kind === 'history' && node.get('request'));
    if (exempt || node.get('deleted')) return;
    const message = `This entry has no ${entryUrlElement}. Give it the resource's URL, or a urn:uuid: if it has none.`;
    context.report(bundleRules['entry-url-missing'], node, message);
  } else if (!isAbsoluteUri(url)) {
    const message = `The ${entryUrlElement} ${quote(url)} is not absolute. Put the server's base in front, or use a urn:uuid:.`;
    context.report(bundleRules['entry-url-form'], node, message);
  } else if (url.includes('/_history/')) {
    const message = `The ${entryUrlElement} ${quote(url)} names a version. Remove /_history/ and what follows it.`;
    context.report(bundleRules['entry-url-form'], node, message);
  } else if (resource && resourcesHaveIds && url.startsWith('http')) {
    const named = context.resolver.restful(url);
    const id = resource.text('id');
    if (!named || (named.type === resource.type.name && named.id === id) || isPatch(node)) return;
    if (id === undefined && methodOf(node) === 'POST') return;
    const message =
      id === undefined
        ? `The fullUrl ${quote(url)} is a server's URL, but the resource has no id. Give it the id "${named.id}".`
        : `The fullUrl ${quote(url)} is a server's URL, so it must end in the resource's type and id: ${quote(`${resource.type.name}/${id}`)}.`;
    // The URL "SHALL NOT disagree with the id", and an id that is absent and unused disagrees with nothing.
    const isHarmless = id === undefined && named.type === resource.type.name && !isNamedById(resource);
    context.report(bundleRules['entry-url-mismatch'], node, message, isHarmless ? 'warning' : undefined);
  }
}

function checkRepeats(index: EntryIndex, context: ValidationContext): void {
  const seen = new Map<string, BundleEntry>();
  for (const entry of index.entries) {
    const url = entry.url?.value;
    if (url === undefined || index.at(url).length < 2) continue;
    const name = `${entry.version ?? ''} ${url}`;
    const first = seen.get(name);
    if (first) {
      const message = `${quote(url)} is also the ${context.release.bundle.entryUrlElement} of entry[${first.node.index}]. Remove one, or give them different URLs or versions (bdl-7).`;
      context.report(bundleRules['entry-url-repeated'], entry.node, message);
    } else seen.set(name, entry);
  }
}

function checkLinks({ bundle, kind }: EntryIndex, context: ValidationContext): void {
  const seen = new Set<string>();
  for (const link of bundle.all('link')) {
    const relation = link.text('relation');
    if (relation === undefined || (relation !== 'self' && !PAGING.includes(relation))) continue;
    if (seen.has(relation)) {
      context.report(bundleRules['bundle-link'], link, `There is already a "${relation}" link. Remove one.`);
    } else if (relation !== 'self' && kind !== 'searchset' && kind !== 'history') {
      const message = `A "${relation}" link belongs only in search results or a history. Remove it.`;
      context.report(bundleRules['bundle-link'], link, message);
    }
    seen.add(relation);
  }
}

export function checkBundles({ resources, references }: FoundNodes, context: ValidationContext): void {
  let namedById: Set<Node | undefined> | undefined;
  const isNamedById = (resource: Node) =>
    (namedById ??= new Set(
      references
        .filter((reference) => !isAbsoluteUri(reference.text('reference') ?? ''))
        .map((reference) => context.resolver.resolve(reference)),
    )).has(resource);
  for (const resource of resources)
    if (resource.type.name === 'Bundle') checkBundle(resource, isNamedById, context);
}

function checkBundle(
  bundle: Node,
  isNamedById: (resource: Node) => boolean,
  context: ValidationContext,
): void {
  const index = context.resolver.indexOf(bundle);
  for (const entry of index.entries) {
    const { node, resource } = entry;
    if (
      !resource &&
      (index.kind === 'document' || !['request', 'response', 'deleted'].some((name) => node.get(name)))
    ) {
      const message = 'This entry holds no resource (bdl-5). Fill it in or remove it.';
      context.report(bundleRules['entry-empty'], node, message);
    }
    checkEntryUrl(entry, index.kind, isNamedById, context);
  }
  if (index.kind !== 'history' && index.kind !== undefined) checkRepeats(index, context);
  checkLinks(index, context);
  if (index.kind === 'searchset') checkSearchResults(index, context);
}

export const searchResultRules = defineRules({
  'search-result': {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary:
      'In search results, a match has an id and a type that was searched for, and an outcome is an OperationOutcome. With no search mode, a missing id is a warning.',
    tolerant: DEVIANT,
  },
});

/** The resource types that the `self` link says were searched for; none if it does not say. */
function typesSearched(bundle: Node, { release }: ValidationContext): Set<string> {
  const [path = '', query = ''] = (release.bundle.links(bundle, 'self')[0]?.value ?? '').split('?', 2);
  const isType = (name = '') => release.definitions.type(name)?.kind === 'resource';
  const inPath = /(?:^|\/)([A-Z][A-Za-z]+)(?:\/_search)?\/?$/.exec(path)?.[1];
  if (isType(inPath)) return new Set([inPath!]);
  return new Set(
    new URLSearchParams(query).getAll('_type').flatMap((list) => list.split(',').filter(isType)),
  );
}

function checkSearchResults({ bundle, entries }: EntryIndex, context: ValidationContext): void {
  const rule = searchResultRules['search-result'];
  const searched = typesSearched(bundle, context);
  for (const { node, resource } of entries) {
    if (!resource) continue;
    const mode = node.get('search')?.text('mode');
    const type = resource.type.name;
    if (mode === 'outcome') {
      const message = `An entry in the mode "outcome" must be an OperationOutcome, not ${withArticle(type)}.`;
      if (type !== 'OperationOutcome') context.report(rule, resource, message);
      continue;
    }
    if (!resource.get('id') && (mode !== undefined || type !== 'OperationOutcome')) {
      const message = 'A resource in search results needs an id.';
      context.report(rule, resource, message, mode === undefined ? 'warning' : 'error');
    }
    if (mode === 'match' && searched.size > 0 && !searched.has(type)) {
      const message = `The search was for ${[...searched].join(', ')}, so ${withArticle(type)} cannot be a match. Give it the mode "include".`;
      context.report(rule, resource, message);
    }
  }
}
