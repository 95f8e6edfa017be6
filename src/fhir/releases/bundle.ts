import type { Node } from '../model/node.js';
import { feedShape } from './dstu1/feed-shape.js';
import { bundleShape } from './modern/bundle-shape.js';
import type { Release } from './release.js';

export interface Tag {
  readonly system: string | undefined;
  readonly code: string;
}

export interface Claim {
  readonly url: string;
  readonly at: Node;
}

/** What is said about a resource beside its content: `meta`, or DSTU1's categories. */
export interface Labels {
  readonly profiles: readonly Claim[];
  readonly tags: readonly Tag[];
  readonly security: readonly Tag[];
}

export interface Entry {
  readonly node: Node;
  readonly resource: Node | undefined;
  /** `fullUrl`, or the Atom entry's `id`. */
  readonly url: Node | undefined;
  /** `meta.versionId`, or the version in the `self` link. */
  readonly version: string | undefined;
  /** DSTU1's `self` link, which a reference to a version matches. */
  readonly versionUrl: string | undefined;
}

/** What the releases spell differently in a bundle. */
export interface BundleShape {
  /** `document`, `message`, `transaction`…; undefined where a feed's tags do not say. */
  kind(bundle: Node): string | undefined;
  /** What names this document: `identifier`, or the feed's `id` (with no system). */
  identifier(bundle: Node): { system: string | undefined; value: string } | undefined;
  /** When it was assembled: `timestamp`, or the feed's `updated`. */
  timestamp(bundle: Node): Node | undefined;
  entries(bundle: Node): Entry[];
  /** The base that the bundle itself gives to relative references. */
  base(bundle: Node): string | undefined;
  /** The `url` or `href` of each link with this relation. */
  links(bundle: Node, relation: string): Node[];
  /** Of the bundle, or of any resource in it. */
  labels(resource: Node): Labels;
  /** What a `#` reference to this contained resource says after the `#`. */
  localId(resource: Node): string | undefined;
  /** The release's own words, for messages. */
  readonly words: { entryUrl: string; identifier: string; timestamp: string; markAsDocument: string };
  /** The name of the reference data type. */
  readonly referenceType: string;
  /** Whether a resource carries its own id, which its entry's URL must then agree with. */
  readonly resourcesHaveIds: boolean;
}

export function shapeOf(release: Release): BundleShape {
  return release.name === 'dstu1' ? feedShape : bundleShape;
}
