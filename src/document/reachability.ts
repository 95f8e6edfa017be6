import { quote } from '../fhir/issues/quote.js';
import { defineRules } from '../fhir/issues/rule.js';
import type { Node } from '../fhir/model/node.js';
import type { Entry } from '../fhir/releases/release.js';
import type { ValidationContext } from '../validation/context.js';
import { linksIn } from '../validation/references/links.js';
import { type EntryIndex, isAbsoluteUri } from '../validation/references/resolver.js';

export const reachabilityRules = defineRules({
  'entry-unreachable': {
    severity: 'error',
    stage: 'document',
    code: 'structure',
    summary:
      "Every entry is linked to the Composition by references, or is the document's stylesheet, or a Provenance that signs it.",
  },
  'entry-reached-backwards': {
    severity: 'warning',
    stage: 'document',
    code: 'structure',
    summary:
      'An entry other than a Provenance is reached from the Composition, and does not merely refer to what is. DSTU1 counts such an entry as unreachable.',
  },
  'stylesheet-missing': {
    severity: 'error',
    stage: 'document',
    code: 'not-found',
    summary:
      'A relative `stylesheet` link names an entry. One that leads outside is a warning, and is never fetched.',
  },
});

export type Edges = Map<Node, Node[]>;

function link(edges: Edges, from: Node, to: Node): void {
  const targets = edges.get(from);
  if (targets) targets.push(to);
  else edges.set(from, [to]);
}

/** Adds to `reached` all that these edges lead to from it. */
function spread(reached: Set<Node>, ...edgeSets: Edges[]): void {
  for (const resource of reached) {
    for (const edges of edgeSets) for (const target of edges.get(resource) ?? []) reached.add(target);
  }
}

function stylesheetsOf({ bundle, entries }: EntryIndex, composition: Node, run: ValidationContext): Node[] {
  const shape = run.release.bundle;
  const links = shape.links(bundle, 'stylesheet');
  const byTypeAndId = new Map(
    links.length > 0
      ? entries.map(({ resource }) => [`${resource?.type.name}/${resource?.text('id')}`, resource])
      : [],
  );
  const found = links.flatMap((at) => {
    const url = at.value ?? '';
    const target = run.resolver.resolveUrl(url, composition) ?? byTypeAndId.get(url);
    if (target) return [target];
    const outside = isAbsoluteUri(url);
    const message = `The stylesheet ${quote(url)} is not in this document${outside ? ', and will not be fetched' : ''}. Include it as a Binary entry.`;
    run.report(reachabilityRules['stylesheet-missing'], at, message, outside ? 'warning' : 'error');
    return [];
  });
  // A feed need not link to its stylesheet.
  const unlinked = shape.resourcesHaveIds
    ? []
    : entries.flatMap(({ resource }) => (resource?.text('contentType') === 'text/css' ? [resource] : []));
  return [...found, ...unlinked];
}

/** Links other than references: attachments' URLs, canonical URLs, narrative. They are rarely needed. */
function addOtherLinks(resources: readonly Node[], edges: Edges, run: ValidationContext): void {
  const byCanonical = new Map(resources.map((resource) => [resource.text('url'), resource]));
  const byAnchor = new Map(resources.map((resource) => [`#${resource.text('id')}`, resource]));
  for (const resource of resources) {
    for (const url of linksIn(resource)) {
      const target =
        run.resolver.resolveUrl(url, resource)?.rootResource ??
        byCanonical.get(url.replace(/\|.*/, '')) ??
        byAnchor.get(url);
      if (target) link(edges, resource, target);
    }
  }
}

/** For each resource in the input, those that its references lead to. */
export function linksBetweenResources(references: readonly Node[], run: ValidationContext): Edges {
  const edges: Edges = new Map();
  for (const reference of references) {
    const target = run.resolver.resolve(reference);
    if (target) link(edges, reference.rootResource, target.rootResource);
  }
  return edges;
}

export function checkReachability(
  bundle: Node,
  composition: Node,
  links: Edges,
  run: ValidationContext,
): void {
  const index = run.resolver.indexOf(bundle);
  const resources = index.entries.flatMap(({ resource }) => resource ?? []);
  const signing = run.release.signature.signingResources(bundle);
  const reached = new Set([composition, ...stylesheetsOf(index, composition, run), ...signing]);
  spread(reached, links);
  if (resources.every((resource) => reached.has(resource))) return;

  const forward: Edges = new Map(resources.map((resource) => [resource, links.get(resource) ?? []]));
  addOtherLinks(resources, forward, run);
  const backward: Edges = new Map();
  const provenance: Edges = new Map();
  for (const [from, targets] of forward) {
    for (const target of targets) link(from.type.name === 'Provenance' ? provenance : backward, target, from);
  }
  spread(reached, forward, provenance);
  const linked = new Set(reached);
  if (run.release.strictness.backwardLinks) spread(linked, forward, provenance, backward);

  // An entry that repeats another's URL has been reported for that.
  const nameOf = ({ url, version }: Entry) => `${version ?? ''} ${url?.value}`;
  const twins = new Set(
    index.entries.filter(({ resource, url }) => url && reached.has(resource!)).map(nameOf),
  );
  for (const entry of index.entries) {
    const { node, resource, url } = entry;
    if (!resource || reached.has(resource) || twins.has(nameOf(entry))) continue;
    const name = () =>
      `This ${resource.type.name}${url?.value === undefined ? '' : ` (${quote(url.value)})`}`;
    if (linked.has(resource)) {
      const message = () =>
        `${name()} refers to the document's content, but no reference leads to it from the Composition. List it in a section.`;
      run.report(reachabilityRules['entry-reached-backwards'], node, message);
    } else {
      const message = () =>
        `${name()} cannot be reached from the Composition by following references. Refer to it, or remove it.`;
      run.report(reachabilityRules['entry-unreachable'], node, message);
    }
  }
}
