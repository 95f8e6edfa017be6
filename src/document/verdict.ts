import type { Issue, Stage } from '../fhir/issues/rule.js';
import type { Node } from '../fhir/model/node.js';
import type { Entry, Format, Release } from '../fhir/releases/release.js';

export interface ProfileTag {
  /** Without a version. */
  readonly url: string;
  readonly version: string | undefined;
  /** The sender named it; otherwise the mailbox added it. */
  readonly claimed: boolean;
  /** The profile is loaded, and the resource conforms to it. */
  readonly verified: boolean;
}

/** Where references lead. Checking, indexing and display all use this one resolver. */
export interface Resolver {
  /** The resource that a reference (or a uri) points at: an entry's or a contained one. */
  resolve(reference: Node): Node | undefined;
  /** The same for a URL that stands elsewhere in `from`'s resource, such as a narrative link. */
  resolveUrl(url: string, from: Node): Node | undefined;
}

/** A resource as read, with its references. */
export interface Content {
  readonly release: Release;
  readonly format: Format;
  readonly encoding: string;
  /** The source, decoded. */
  readonly text: string;
  readonly root: Node;
  readonly resolver: Resolver;
  /** The root's entries, if it is a bundle. */
  readonly entries: readonly Entry[];
  /** For input that is used in spite of it: the first fault for which `root` lacks something of the source. */
  readonly fault?: string | undefined;
}

export interface Verdict {
  readonly valid: boolean;
  /** The earliest stage at which an error was found. */
  readonly failedAt: Stage | undefined;
  readonly release: Release;
  readonly issues: Issue[];
  /** Undefined if the input could not be read at all. */
  readonly content: Content | undefined;
  /** The root's tags. A document's include those of its Composition. */
  readonly profiles: readonly ProfileTag[];
  /** The tags of each entry's resource that has any. */
  readonly resourceProfiles: ReadonlyMap<Node, readonly ProfileTag[]>;
  /** Undefined unless the input is a document. */
  readonly signature: SignatureFinding | undefined;
}

export type SignatureStatus = 'trusted' | 'intact' | 'unverifiable' | 'unsigned' | 'invalid';

export interface SignatureFinding {
  readonly status: SignatureStatus;
  /** Why, in a sentence. */
  readonly reason: string;
  /** The certificate's subject or the key's name. */
  readonly signer?: string | undefined;
  /** Whether the signer is one of the Composition's attesters; undefined if that cannot be told. */
  readonly attester?: boolean | undefined;
}
