import { defineRules } from '../fhir/issues/rule.js';
import { quote, withArticle } from '../fhir/issues/wording.js';
import type { Node } from '../fhir/model/node.js';
import type { BundleEntry } from '../fhir/releases/release.js';
import type { ValidationContext } from '../validation/context.js';
import { type EntryIndex, isAbsoluteUri, linksIn } from '../validation/references/resolver.js';
import { DEVIANT, type Mend } from '../validation/tolerance.js';

const error = { severity: 'error', stage: 'document' } as const;

export const documentRules = defineRules({
  'not-a-document': {
    ...error,
    code: 'not-supported',
    summary: 'What is sent to the mailbox is a bundle of the type `document` (DSTU1: with the document tag).',
    locked: true,
  },
  'document-identifier': {
    ...error,
    code: 'required',
    summary: 'A document has an identifier with a system and a value (bdl-9; DSTU1: a feed id).',
    locked: true,
    tolerant: DEVIANT,
  },
  'document-timestamp': {
    ...error,
    code: 'required',
    summary: 'A document has a timestamp (bdl-10; DSTU1: `updated`).',
    tolerant: DEVIANT,
  },
  'document-composition': {
    ...error,
    code: 'structure',
    summary: "A document's first entry is a Composition (bdl-11).",
    locked: true,
    tolerant: { mended: 'the only Composition is moved to the front' },
  },
});

/** The Composition of a bundle that is a document. */
export function compositionOf(bundle: Node, context: ValidationContext): Node | undefined {
  const first = isDocument(bundle, context)
    ? context.resolver.indexOf(bundle).entries[0]?.resource
    : undefined;
  return first?.type.name === 'Composition' ? first : undefined;
}

export function isDocument(resource: Node, context: ValidationContext): boolean {
  return resource.type.name === 'Bundle' && context.release.bundle.kind(resource) === 'document';
}

const MHD_HINTS = new Map<string | undefined, string>([
  [
    'transaction',
    " In R4 and R4B, the base and /Mailbox also take IHE MHD's transaction, which has a SubmissionSet.",
  ],
  ['DocumentReference', ' In R4 and R4B, POST a DocumentReference to /DocumentReference.'],
]);

export function reportNotADocument(root: Node, context: ValidationContext): void {
  const shape = context.release.bundle;
  let what = `a lone ${root.type.name} resource`;
  if (root.type.name === 'Bundle') {
    const kind =
      shape.kind(root) ??
      (shape.entries(root)[0]?.resource?.type.name === 'MessageHeader' ? 'message' : undefined);
    const names: Record<string, string> = {
      message: 'a message',
      transaction: 'a transaction',
      batch: 'a batch',
    };
    what =
      kind === undefined
        ? 'a bundle that is not marked as a document'
        : Object.hasOwn(names, kind)
          ? names[kind]!
          : `a bundle of the type ${quote(kind)}`;
  }
  const message = `This is ${what}. This address takes only documents: a bundle with ${shape.messageTerms.markAsDocument}, and a Composition as its first entry.`;
  const hint = MHD_HINTS.get(root.is('Bundle') ? shape.kind(root) : root.type.name) ?? '';
  context.report(documentRules['not-a-document'], root, message + hint);
}

/** Checks the rules that make a bundle a document (documents.html#content). */
export function checkDocument(bundle: Node, links: Edges, context: ValidationContext): void {
  const shape = context.release.bundle;
  const identifier = shape.identifier(bundle);
  if (!identifier?.value || (shape.resourcesHaveIds && identifier.system === undefined)) {
    const message = `A document needs ${shape.messageTerms.identifier}, which names it and is never used again (bdl-9).`;
    context.report(documentRules['document-identifier'], bundle, message);
  }
  if (shape.timestamp(bundle)?.value === undefined) {
    const message = `A document needs ${shape.messageTerms.timestamp}: when it was assembled (bdl-10).`;
    context.report(documentRules['document-timestamp'], bundle, message);
  }
  const { entries } = context.resolver.indexOf(bundle);
  const composition = compositionOf(bundle, context);
  if (composition) return checkReachability(bundle, composition, links, context);

  const elsewhere = entries.findIndex(({ resource }) => resource?.type.name === 'Composition');
  const first = entries[0]?.resource;
  const found = first ? `this one starts with ${withArticle(first.type.name)}` : 'this one has none there';
  const advice = elsewhere < 0 ? 'Add one.' : `Move entry[${elsewhere}] to the front.`;
  context.report(
    documentRules['document-composition'],
    bundle,
    `A document's first entry must be its Composition (bdl-11), but ${found}. ${advice}`,
  );
}

export const mendEntryOrder: Mend = (bundle, { release, mended }) => {
  const entries = release.bundle.kind(bundle) === 'document' ? release.bundle.entries(bundle) : [];
  const [only, ...more] = entries.filter(({ resource }) => resource?.type.name === 'Composition');
  if (!only || more.length > 0 || only === entries[0]) return;
  const message = `The only Composition is entry[${only.node.index}]. It is read as the first entry (bdl-11).`;
  mended(documentRules['document-composition'], bundle, message);
  const group = bundle.all('entry') as Node[];
  group.unshift(...group.splice(only.node.index, 1));
  group.forEach((entry, index) => (entry.index = index));
};

export const reachabilityRules = defineRules({
  'entry-unreachable': {
    severity: 'error',
    stage: 'document',
    code: 'structure',
    summary:
      "Every entry is linked to the Composition by references, or is the document's stylesheet, or a Provenance that signs it.",
    tolerant: DEVIANT,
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
    tolerant: DEVIANT,
  },
});

export type Edges = Map<Node, Node[]>;

function link(edges: Edges, from: Node, to: Node): void {
  const targets = edges.get(from);
  if (targets) targets.push(to);
  else edges.set(from, [to]);
}

/** Adds to `reached` every resource that these edges lead to from it. */
function addReachable(reached: Set<Node>, ...edgeSets: Edges[]): void {
  for (const resource of reached) {
    for (const edges of edgeSets) for (const target of edges.get(resource) ?? []) reached.add(target);
  }
}

function stylesheetsOf(
  { bundle, entries }: EntryIndex,
  composition: Node,
  context: ValidationContext,
): Node[] {
  const shape = context.release.bundle;
  const links = shape.links(bundle, 'stylesheet');
  const byTypeAndId = new Map(
    links.length > 0
      ? entries.map(({ resource }) => [`${resource?.type.name}/${resource?.text('id')}`, resource])
      : [],
  );
  const found = links.flatMap((at) => {
    const url = at.value ?? '';
    const target = context.resolver.resolveUrl(url, composition) ?? byTypeAndId.get(url);
    if (target) return [target];
    const outside = isAbsoluteUri(url);
    const message = `The stylesheet ${quote(url)} is not in this document${outside ? ', and will not be fetched' : ''}. Include it as a Binary entry.`;
    context.report(reachabilityRules['stylesheet-missing'], at, message, outside ? 'warning' : 'error');
    return [];
  });
  // A feed need not link to its stylesheet.
  const unlinked = shape.resourcesHaveIds
    ? []
    : entries.flatMap(({ resource }) => (resource?.text('contentType') === 'text/css' ? [resource] : []));
  return [...found, ...unlinked];
}

/** Adds the links other than references: attachments' URLs, canonical URLs, narrative. They are rarely needed. */
function addOtherLinks(resources: readonly Node[], edges: Edges, context: ValidationContext): void {
  const byCanonical = new Map(resources.map((resource) => [resource.text('url'), resource]));
  const byAnchor = new Map(resources.map((resource) => [`#${resource.text('id')}`, resource]));
  for (const resource of resources) {
    for (const url of linksIn(resource)) {
      const target =
        context.resolver.resolveUrl(url, resource)?.rootResource ??
        byCanonical.get(url.replace(/\|.*/, '')) ??
        byAnchor.get(url);
      if (target) link(edges, resource, target);
    }
  }
}

/** For each resource in the input, those that its references lead to. */
export function linksBetweenResources(references: readonly Node[], context: ValidationContext): Edges {
  const edges: Edges = new Map();
  for (const reference of references) {
    const target = context.resolver.resolve(reference);
    if (target) link(edges, reference.rootResource, target.rootResource);
  }
  return edges;
}

function checkReachability(bundle: Node, composition: Node, links: Edges, context: ValidationContext): void {
  const index = context.resolver.indexOf(bundle);
  const resources = index.entries.flatMap(({ resource }) => resource ?? []);
  const signing = context.release.signature.signingResources(bundle);
  const reached = new Set([composition, ...stylesheetsOf(index, composition, context), ...signing]);
  addReachable(reached, links);
  if (resources.every((resource) => reached.has(resource))) return;

  const forward: Edges = new Map(resources.map((resource) => [resource, links.get(resource) ?? []]));
  addOtherLinks(resources, forward, context);
  const backward: Edges = new Map();
  const provenance: Edges = new Map();
  for (const [from, targets] of forward) {
    for (const target of targets) link(from.type.name === 'Provenance' ? provenance : backward, target, from);
  }
  addReachable(reached, forward, provenance);
  const linked = new Set(reached);
  if (context.release.strictness.followsBackwardLinks) addReachable(linked, forward, provenance, backward);

  // An entry that repeats another's URL has been reported for that.
  const nameOf = ({ url, version }: BundleEntry) => `${version ?? ''} ${url?.value}`;
  const reachedNames = new Set(
    index.entries.filter(({ resource, url }) => url && reached.has(resource!)).map(nameOf),
  );
  for (const entry of index.entries) {
    const { node, resource, url } = entry;
    if (!resource || reached.has(resource) || reachedNames.has(nameOf(entry))) continue;
    const name = () =>
      `This ${resource.type.name}${url?.value === undefined ? '' : ` (${quote(url.value)})`}`;
    if (linked.has(resource)) {
      const message = () =>
        `${name()} refers to the document's content, but no reference leads to it from the Composition. List it in a section.`;
      context.report(reachabilityRules['entry-reached-backwards'], node, message);
    } else {
      const message = () =>
        `${name()} cannot be reached from the Composition by following references. Refer to it, or remove it.`;
      context.report(reachabilityRules['entry-unreachable'], node, message);
    }
  }
}
