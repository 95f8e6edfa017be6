import type { Node } from '../../fhir/model/node.js';
import type { BundleEntry, BundleShape, Release } from '../../fhir/releases/release.js';
import { narrativeUrls } from '../narrative/urls.js';

const PARAMETER_URL = 'http://hl7.org/fhir/StructureDefinition/parameters-fullUrl';
const RESTFUL = /(?:^|\/)([A-Z][A-Za-z]+)\/([A-Za-z0-9.-]{1,64})(?:\/_history\/[A-Za-z0-9.-]{1,64})?$/;
const SCHEME = /^[A-Za-z][A-Za-z0-9+.-]*:/;

export function isAbsoluteUri(value: string): boolean {
  return SCHEME.test(value);
}

interface RestfulUrl {
  /** Empty for a relative URL; otherwise it ends in `/`. */
  readonly base: string;
  readonly type: string;
  readonly id: string;
}

/** Finds the targets of references within one input (bundle.html#references). It fetches nothing. */
export class ReferenceResolver {
  private readonly shape: BundleShape;
  private readonly bundles = new Map<Node, EntryIndex>();
  private readonly locals = new Map<Node, Map<string, Node>>();
  private readonly targets = new Map<Node, Node | undefined>();

  constructor(private readonly release: Release) {
    this.shape = release.bundle;
  }

  /** The resource that a reference or a uri points at: an entry's, or a contained one. */
  resolve(reference: Node): Node | undefined {
    let target = this.targets.get(reference);
    if (target) return target;
    const inner = reference.get('reference');
    // A CodeableReference holds a Reference; a uri is its own text.
    const url = inner ? (inner.value ?? inner.text('reference')) : reference.value;
    if (url === undefined) return undefined;
    target = this.resolveUrl(url, reference);
    this.targets.set(reference, target);
    return target;
  }

  /** Resolves a URL that occurs anywhere in the resource of `from`, such as a narrative link. */
  resolveUrl(url: string, from: Node): Node | undefined {
    const hash = url.indexOf('#');
    if (hash >= 0) {
      const container = hash === 0 ? from.rootResource : this.resolveUrl(url.slice(0, hash), from);
      if (!container) return undefined;
      if (url === '#') return from.resource === container ? undefined : container;
      return this.localsOf(container).get(url.slice(hash));
    }
    for (let resource = from.rootResource; ; resource = resource.parent.rootResource) {
      const parameter = resource.type.name === 'Parameters' ? this.localsOf(resource).get(url) : undefined;
      if (parameter) return parameter;
      const matches = this.entriesAt(url, resource);
      if (matches.length > 0) return matches[0]!.resource;
      // A document is complete in itself, even where another bundle carries it.
      if (!resource.parent || this.bundleAround(resource)?.kind === 'document') return undefined;
    }
  }

  /** The entries that a URL in `resource` names, within the bundle that holds `resource`. */
  entriesAt(url: string, resource: Node): readonly BundleEntry[] {
    const index = this.bundleAround(resource);
    if (!index) return [];
    const exact = index.at(url);
    if (exact.length > 0 || isAbsoluteUri(url)) return exact;
    const base = this.baseFor(resource);
    return base === undefined ? exact : index.at(base + url);
  }

  /** The base URL of the relative references in an entry's resource. */
  baseFor(resource: Node): string | undefined {
    const index = this.bundleAround(resource);
    if (index?.base !== undefined) return index.base;
    const url = index?.holding(resource)?.url?.value;
    return url?.startsWith('http') ? this.restful(url)?.base : undefined;
  }

  /** The bundle that has this resource as an entry. */
  bundleAround(resource: Node): EntryIndex | undefined {
    const entry = resource.parent;
    return entry?.type.path === 'Bundle.entry' ? this.indexOf(entry.parent!) : undefined;
  }

  indexOf(bundle: Node): EntryIndex {
    let index = this.bundles.get(bundle);
    if (!index) this.bundles.set(bundle, (index = new EntryIndex(bundle, this.shape)));
    return index;
  }

  /** The parts of a URL that ends in a resource type and an id. */
  restful(url: string): RestfulUrl | undefined {
    if (!url.includes('/')) return undefined;
    const [match, type, id] = RESTFUL.exec(url) ?? [];
    if (match === undefined || this.release.definitions.type(type!)?.kind !== 'resource') return undefined;
    return {
      base: url.slice(0, url.length - match.length + (match.startsWith('/') ? 1 : 0)),
      type: type!,
      id: id!,
    };
  }

  /** The resources within a resource that is not a bundle, by the URLs that name them there. */
  private localsOf(container: Node): Map<string, Node> {
    let locals = this.locals.get(container);
    if (locals) return locals;
    this.locals.set(container, (locals = new Map<string, Node>()));
    for (const resource of container.all('contained').toReversed()) {
      const id = this.shape.containedId(resource);
      if (id !== undefined) locals.set(`#${id}`, resource);
    }
    if (container.type.name === 'Parameters') addParameters(container.all('parameter'), locals);
    return locals;
  }
}

function addParameters(parameters: readonly Node[], locals: Map<string, Node>): void {
  for (const parameter of parameters) {
    addParameters(parameter.all('part'), locals);
    const resource = parameter.get('resource');
    if (!resource) continue;
    const id = resource.text('id');
    if (id !== undefined) locals.set(`${resource.type.name}/${id}`, resource);
    const url = parameter.all('extension').find((extension) => extension.text('url') === PARAMETER_URL);
    const fullUrl = url?.text('value');
    if (fullUrl !== undefined) locals.set(fullUrl, resource);
  }
}

const NO_ENTRIES: readonly BundleEntry[] = [];

function add<K>(index: Map<K, BundleEntry[]>, key: K, entry: BundleEntry): void {
  const entries = index.get(key);
  if (entries) entries.push(entry);
  else index.set(key, [entry]);
}

export const methodOf = (entry: Node): string | undefined => entry.get('request')?.text('method');

/** The URL of such an entry may be that of what it changes, so a link to that URL does not mean its Parameters. */
export const isPatch = (entry: Node): boolean => methodOf(entry) === 'PATCH';

export class EntryIndex {
  readonly kind: string | undefined;
  readonly base: string | undefined;
  readonly entries: readonly BundleEntry[];
  private readonly byUrl = new Map<string, BundleEntry[]>();
  private readonly byVersionUrl = new Map<string, BundleEntry[]>();
  private byId: Map<string, BundleEntry[]> | undefined;

  constructor(
    readonly bundle: Node,
    shape: BundleShape,
  ) {
    this.kind = shape.kind(bundle);
    this.base = shape.base(bundle)?.replace(/\/?$/, '/');
    this.entries = shape.entries(bundle);
    for (const entry of this.entries) {
      const url = entry.url?.value;
      if (url === undefined || !entry.resource || (this.kind === 'transaction' && isPatch(entry.node)))
        continue;
      add(this.byUrl, url, entry);
      const versioned = entry.version === undefined ? undefined : `${url}/_history/${entry.version}`;
      if (versioned !== undefined) add(this.byVersionUrl, versioned, entry);
      if (entry.versionUrl !== undefined && entry.versionUrl !== versioned)
        add(this.byVersionUrl, entry.versionUrl, entry);
    }
  }

  /** The entry that holds a resource directly. */
  holding(resource: Node): BundleEntry | undefined {
    const entry = this.entries[resource.parent!.index];
    return entry?.node === resource.parent ? entry : undefined;
  }

  /** The entries that an absolute URL names, with or without a version. */
  at(url: string): readonly BundleEntry[] {
    return this.byUrl.get(url) ?? this.byVersionUrl.get(url) ?? NO_ENTRIES;
  }

  /** The entries whose resource has this id, or whose URL ends in it. */
  withId(id: string): readonly BundleEntry[] {
    if (!this.byId) {
      this.byId = new Map();
      for (const entry of this.entries) {
        if (!entry.resource) continue;
        const ids = new Set([entry.resource.text('id'), lastStep(entry.url?.value ?? '')]);
        for (const key of ids) if (key) add(this.byId, key.toLowerCase(), entry);
      }
    }
    return this.byId.get(id.toLowerCase()) ?? NO_ENTRIES;
  }
}

/** What follows the last `/` or `:`. */
export function lastStep(url: string): string {
  return url.slice(Math.max(url.lastIndexOf('/'), url.lastIndexOf(':')) + 1);
}

/** Every URL by which something under this node could point at a resource: references, URIs, narrative links. */
export function linksIn(node: Node, found: string[] = []): string[] {
  const { value, type } = node;
  if (value !== undefined) {
    if (type.name === 'xhtml') {
      for (const url of narrativeUrls(value)) found.push(url);
    } else if (
      node.element?.name === 'reference' ||
      node.is('uri') ||
      type.name === 'url' ||
      type.name === 'canonical'
    ) {
      found.push(value);
    }
  }
  for (const group of node.groups) for (const child of group) linksIn(child, found);
  return found;
}
