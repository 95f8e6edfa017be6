import type { Node } from '../../fhir/model/node.js';
import type { BundleShape, Entry } from '../../fhir/releases/release.js';

const NO_ENTRIES: readonly Entry[] = [];

function add<K>(index: Map<K, Entry[]>, key: K, entry: Entry): void {
  const entries = index.get(key);
  if (entries) entries.push(entry);
  else index.set(key, [entry]);
}

/** The entries of one bundle, by URL. */
export class EntryIndex {
  readonly bundle: Node;
  readonly kind: string | undefined;
  readonly base: string | undefined;
  readonly entries: readonly Entry[];
  private readonly byUrl = new Map<string, Entry[]>();
  private readonly byVersionUrl = new Map<string, Entry[]>();
  private byId: Map<string, Entry[]> | undefined;

  constructor(bundle: Node, shape: BundleShape) {
    this.bundle = bundle;
    this.kind = shape.kind(bundle);
    this.base = shape.base(bundle)?.replace(/\/?$/, '/');
    this.entries = shape.entries(bundle);
    for (const entry of this.entries) {
      const url = entry.url?.value;
      if (url === undefined || !entry.resource) continue;
      add(this.byUrl, url, entry);
      const versioned = entry.version === undefined ? undefined : `${url}/_history/${entry.version}`;
      if (versioned !== undefined) add(this.byVersionUrl, versioned, entry);
      if (entry.versionUrl !== undefined && entry.versionUrl !== versioned)
        add(this.byVersionUrl, entry.versionUrl, entry);
    }
  }

  /** The entry that holds a resource directly. */
  holding(resource: Node): Entry | undefined {
    const entry = this.entries[resource.parent!.index];
    return entry?.node === resource.parent ? entry : undefined;
  }

  /** The entries that an absolute URL names, with or without a version. */
  at(url: string): readonly Entry[] {
    return this.byUrl.get(url) ?? this.byVersionUrl.get(url) ?? NO_ENTRIES;
  }

  /** The entries whose resource has this id, or whose URL ends in it. */
  withId(id: string): readonly Entry[] {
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
