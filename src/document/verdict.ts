import type { Format } from '../fhir/formats/wire.js';
import type { IssueSummary } from '../fhir/issues/groups.js';
import type { Issue, Stage } from '../fhir/issues/rule.js';
import type { Node } from '../fhir/model/node.js';
import type { BundleEntry, Release } from '../fhir/releases/release.js';
import type { ReferenceResolver } from '../validation/references/resolver.js';
import type { Conformance, Intake, Tolerated } from './admission.js';

export interface ProfileTag {
  /** The canonical URL, without a version. */
  readonly url: string;
  readonly version: string | undefined;
  /** True if the sender claimed the profile; otherwise the mailbox added the tag. */
  readonly claimed: boolean;
  /** The profile is loaded, and the resource conforms to it. */
  readonly verified: boolean;
}

/** A resource as read, with its references. */
export interface Content {
  readonly release: Release;
  readonly format: Format;
  readonly encoding: string;
  /** The source, decoded. */
  readonly text: string;
  readonly root: Node;
  /** Checking, indexing and display all use this one resolver. */
  readonly resolver: Pick<ReferenceResolver, 'resolve' | 'resolveUrl'>;
  /** The root's entries, if it is a bundle. */
  readonly entries: readonly BundleEntry[];
  /** Set if input is used although it is malformed: the first fault by which `root` lacks part of the source. */
  readonly fault?: string | undefined;
  /** `root` is the mended form. Its offsets are still those of `text`. */
  readonly isMended?: boolean;
  /** A mend has met a reference with two readings, and left it. */
  readonly isAmbiguous?: boolean;
  /** Set once the metadata of its envelopes has been added. Their Lists and Patients then follow in `entries`. */
  readonly sent?: SentMetadata;
  /** Set if the document is a file. `root` then only stands in for it, and is never served. */
  readonly file?: { readonly bytes: Uint8Array; readonly contentType: string };
}

/** What one envelope says of a document. */
export interface SentResources {
  readonly reference: Node;
  /** The SubmissionSet and the Patient that came with that DocumentReference. */
  readonly set: Node;
  readonly patient: Node | undefined;
  /** The stored Patient that the subject names. */
  readonly subject: Node | undefined;
}

/** What a document's envelopes say of it (envelope/open.ts). Its own resources are those of the one that is served. */
export interface SentMetadata extends SentResources {
  readonly others: readonly SentResources[];
  /** The patients in the header of a CDA document. */
  readonly recordTargets: readonly Node[];
  /** The `sourcePatientInfo` was made from that header, and so is no statement of the envelope's. */
  readonly sourceIsHeader: boolean;
}

/** What a person needs, beside the issues, to act on a verdict. */
export interface Explanation extends IssueSummary {
  identifier: string | undefined;
  title: string | undefined;
  /** What tolerant intake makes of the input, or would. */
  tolerant: Conformance | 'refused';
  /** Whether `mend` would write something other than the input. */
  hasMendedCopy: boolean;
}

export interface Verdict {
  /** Whether it is admitted. Under strict intake, that is whether it has no error. */
  readonly valid: boolean;
  /** The earliest stage at which an error was found. */
  readonly failedAt: Stage | undefined;
  readonly release: Release;
  readonly issues: Issue[];
  /** The intake that it was checked under. */
  readonly intake: Intake;
  /** The faults that were let through, by tolerant intake or a lowered rule. */
  readonly tolerated: Tolerated;
  /** The input is a request of IHE MHD. */
  readonly isEnvelope: boolean;
  /** Set if the request asks for it. */
  readonly explanation?: Explanation | undefined;
  /** Nothing of the source was dropped in reading it. */
  readonly isReadWhole: boolean;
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
  readonly reason: string;
  /** The certificate's subject or the key's name. */
  readonly signer?: string | undefined;
  /** Whether the signer is one of the Composition's attesters; undefined if that cannot be told. */
  readonly attester?: boolean | undefined;
}

export type VerdictTags = Pick<Verdict, 'profiles' | 'resourceProfiles' | 'signature'>;
