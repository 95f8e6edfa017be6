import type { Catalog, ConformanceResource, Json, SearchParameter } from '../conformance/resources.js';
import type { Format, WireDialect } from '../formats/wire.js';
import type { Definitions } from '../model/definitions.js';
import type { Node } from '../model/node.js';
import type { Labels, LabelValues, Tag } from '../tags.js';
import type { ServerFacts } from './capability-statement.js';
import type { TypedIssue } from './outcome.js';

export const RELEASE_NAMES = ['dstu1', 'r4', 'r4b', 'r5'] as const;
export type ReleaseName = (typeof RELEASE_NAMES)[number];

/** The release of input that names none, unless the operator has chosen another. */
export const DEFAULT_RELEASE: ReleaseName = 'r4';

/**
 * One FHIR release, with everything in which it differs from the others. Other code reads these members and never
 * compares a release's name, so a new release is one new object that the compiler checks for completeness.
 * A method that returns `object` builds a resource in its JSON shape, as `fromPlain` takes it.
 */
export interface Release {
  readonly name: ReleaseName;
  /** The name as people write it: `DSTU1`, `R4B`. */
  readonly label: string;
  readonly fhirVersion: string;
  /** The first two numbers of each version that means this release, such as `4.0`. */
  readonly versions: readonly string[];
  /** An earlier release whose profiles this release's resources may claim, and are then checked against. */
  readonly takesProfilesOf: ReleaseName | undefined;
  /** The types are read from disk on first use, and shared by everything in the thread. */
  readonly definitions: Definitions;
  /** HL7's own profiles, extensions, value sets, code systems and search parameters. */
  readonly catalog: Catalog;

  // Reading and checking
  readonly wire: WireDialect;
  readonly fhirPath: FhirPathDialect;
  readonly conformance: ConformanceForm;
  readonly strictness: Strictness;

  // The parts of a document
  readonly bundle: BundleShape;
  readonly composition: CompositionShape;
  readonly signature: SignatureShape;
  readonly presentation: PresentationShape;

  // What the server answers
  readonly rest: RestDialect;
  readonly search: SearchDialect;
  readonly documentReference: DocumentReferenceShape;
  readonly audit: AuditShape;
  /** Builds the answer to a search or a history. */
  resultBundle(page: ResultPage): object;
  /** An OperationOutcome needs at least one issue. */
  operationOutcome(issues: readonly TypedIssue[]): object;
  /** DSTU1 calls this resource Conformance. */
  capabilityStatement(facts: ServerFacts): object;
}

// Reading and checking

/** Where HL7's reference validator reads FHIRPath differently from one release to the next. */
export interface FhirPathDialect {
  /** `as` filters a collection as `ofType()` does, where FHIRPath itself has an error. */
  readonly castsCollections: boolean;
  /** `String` names FHIR's `string` too. */
  readonly ignoresTypeCase: boolean;
  /** The expressions to evaluate in place of published invariants that do not test what their words say. */
  readonly corrections: ReadonlyMap<string, string>;
}

/** How a release writes its profiles and terminology. */
export interface ConformanceForm {
  /** The conformance resources in a parsed file, which may be a bundle of them. */
  resourcesIn(root: Json, facts: FileFacts): FoundResource[];
  /** JSON files can skip our reader, because their resources are used as written and checked afterwards. */
  readonly checksOwnShape: boolean;
}

export interface FileFacts {
  file: string;
  release: Release;
  /** The URL that the operator gave the file's resource. */
  url: string | undefined;
  warn(this: void, message: string): void;
}

/** What can be seen of a profile file before its release is known. */
export interface FileStructure {
  readonly root: string | undefined;
  readonly releaseHint: ReleaseName | undefined;
  /** The values at a dotted path from the root: text for a primitive, and an object for anything else. */
  readonly at: (path: string) => unknown[];
}

export interface FoundResource {
  /** The resource in R4's shape, not yet checked. */
  resource: ConformanceResource;
  /** The resource as the file has it. */
  written: Json;
  aliases?: string[] | undefined;
}

/** The base rules that differ from one release to the next. */
export interface Strictness {
  /** A time of day on a date must have a zone. */
  readonly requiresTimeZone: boolean;
  /** A decimal has at most 18 digits before its point and 17 after. */
  readonly limitsDecimalDigits: boolean;
  readonly allowsSpaceInBase64: boolean;
  /** An extension may stand in for the value of a `code` that has a required binding. */
  readonly allowsExtensionForCode: boolean;
  /** Some readers take `Type/x` under a `urn:uuid:` entry to mean `urn:uuid:x`, so that reading is checked too. */
  readonly checksRelativeAsUrn: boolean;
  /** A URL that ends in `Type/id` names a resource of that type. DSTU1 lets an entry's id be any URI. */
  readonly urlStatesType: boolean;
  /** An entry belongs to a document if it refers to one that does. */
  readonly followsBackwardLinks: boolean;
  /** In HL7's own profiles, a path such as `valueQuantity` rules out the other types, as their snapshots show. */
  readonly typedPathExcludesOthers: boolean;
  /** Bindings published as required that HL7's own examples, and its later releases, treat as extensible. */
  readonly treatedAsExtensible: ReadonlySet<string>;
  /** The ids of rules that this release does not state, and that are therefore only warnings. */
  readonly advisoryRules: ReadonlySet<string>;
  /** A narrative must have content, links that lead somewhere, and strict nesting. Otherwise these are advice. */
  readonly strictNarrative: boolean;
}

// The parts of a document

/** Reads a Bundle, or the Atom feed that is DSTU1's bundle. */
export interface BundleShape {
  /** `document`, `message`, `transaction`…; undefined where a feed's tags do not say. */
  kind(bundle: Node): string | undefined;
  /** The bundle's `identifier`, or the feed's `id` (with no system). */
  identifier(bundle: Node): { system: string | undefined; value: string } | undefined;
  /** The bundle's `timestamp`, or the feed's `updated`. */
  timestamp(bundle: Node): Node | undefined;
  entries(bundle: Node): BundleEntry[];
  /** The base that the bundle itself gives to relative references. */
  base(bundle: Node): string | undefined;
  /** The `url` or `href` of each link with this relation. */
  links(bundle: Node, relation: string): Node[];
  /** The labels of the bundle, or of any resource in it. */
  labels(resource: Node): Labels;
  /** The id by which a `#` reference names this contained resource. */
  containedId(resource: Node): string | undefined;
  /** The release's names for the parts of a bundle, for use in messages. */
  readonly messageTerms: { identifier: string; timestamp: string; markAsDocument: string };
  /** The element of an entry that holds its URL. */
  readonly entryUrlElement: string;
  /** The name of the reference data type. */
  readonly referenceType: string;
  /** Whether a resource carries its own id, which its entry's URL must then agree with. */
  readonly resourcesHaveIds: boolean;
}

export interface BundleEntry {
  readonly node: Node;
  readonly resource: Node | undefined;
  /** `fullUrl`, or the Atom entry's `id`. */
  readonly url: Node | undefined;
  /** `meta.versionId`, or the version in the `self` link. */
  readonly version: string | undefined;
  /** DSTU1's `self` link, which a reference to a version matches. */
  readonly versionUrl: string | undefined;
}

/** Reads a Composition's status, and its relations to other documents. */
export interface CompositionShape {
  status(composition: Node): CompositionStatus;
  /** A target is an identifier, a reference or a URL. */
  relations(composition: Node): { code: string; target: Node }[];
}

export type CompositionStatus = 'draft' | 'final' | 'amended' | 'withdrawn';

/** How a release keeps a signature in a bundle's `signature`. */
export interface SignatureShape {
  /** Whether the signature is an XML-DSig element, which stands as such in the bundle's XML. */
  readonly enveloped: boolean;
  read(signature: Node): CarriedSignature;
  /** The resources of those entries that carry signatures of the bundle, each in its own `signature`. */
  signingResources(bundle: Node): Node[];
  /** Whether this is the reference by which such a resource names the bundle around it. */
  namesSignedBundle(reference: Node): boolean;
  /** Builds the plain value of the bundle's `signature`. */
  compose(signature: NewSignature): unknown;
}

/** A signature, with the time, signer and format that the bundle states. The signature covers none of those. */
export interface CarriedSignature {
  readonly data: Buffer;
  readonly when?: string | undefined;
  /** A reference to the signer. */
  readonly who?: Node | undefined;
  readonly targetFormat?: string | undefined;
}

export interface NewSignature {
  readonly text: string;
  readonly when: string;
  readonly who: { reference?: string | undefined; display: string };
  readonly targetFormat: string;
  readonly sigFormat: string;
}

/** Finds the parts of a document that the pages show to a reader. */
export interface PresentationShape {
  /** The section or resource whose `text` is the section's narrative. */
  narrativeHolder(section: Node, resolve: (reference: Node) => Node | undefined): Node | undefined;
  /** The references from a section to its data. */
  sectionEntries(section: Node): readonly Node[];
  /** The code that says which test an Observation or a DiagnosticReport is of. */
  testCodeOf(resource: Node): Node | undefined;
  /** The references from a panel to its results. */
  members(observation: Node): readonly Node[];
  /** The notes on a result that would change how it is read. */
  remarks(observation: Node): string[];
  /** A DiagnosticReport's conclusions as codes. */
  diagnoses(report: Node): readonly Node[];
  /** The unit of a quantity, as it is written for people. */
  unitOf(quantity: Node): string | undefined;
}

// What the server answers

/** The media types, paths and behaviour of a release's HTTP interface. */
export interface RestDialect {
  mediaType(format: Format, resourceType: string): string;
  /** The path segment under which documents are found: `Bundle`, or `Document`. */
  readonly collection: string;
  /** The resource type of a profile. */
  readonly profileType: string;
  /** The last segment of the path that validates. */
  readonly validateSegment: string;
  /** Whether an invalid resource makes validation answer 400 or 422, rather than 200. */
  readonly invalidIsHttpError: boolean;
  /** Whether the release has `_tags`. */
  readonly listsTags: boolean;
}

/** The search parameters that a release's tables lack, and its syntax for `_include`. */
export interface SearchDialect {
  /** Parameters that a release lacks or misstates, and that its users would miss, by resource type. */
  readonly extraParameters: Readonly<Record<string, readonly ParameterDefinition[]>>;
  /** A bundle's own parameters. One named like a Composition's finds the values of both. */
  readonly bundleParameters: readonly ParameterDefinition[];
  /** The value of `_include` that follows a parameter. `path` is that of its element. */
  include(type: string, code: string, path: string | undefined): string;
}

export type ParameterDefinition = Pick<
  SearchParameter,
  'code' | 'type' | 'expression' | 'target' | 'component' | 'description'
> & {
  url?: string;
};

export interface DocumentReferenceShape {
  /** The search parameters, each with the fact that it searches. */
  readonly parameters: Readonly<Record<string, DocumentReferenceFact>>;
  /** FHIRPath from the Composition to the facts that are taken from it. */
  readonly expressions: Readonly<Partial<Record<DocumentReferenceFact, string>>>;
  /**
   * For each parameter, FHIRPath from a sender's own DocumentReference to its values. Set in the releases in which IHE
   * MHD's requests are taken.
   */
  readonly sentParameters?: Readonly<Record<string, string>>;
  readonly statuses: { readonly current: string; readonly superseded: string; readonly retracted: string };
  /** The element of Binary that holds its bytes. */
  readonly binaryDataElement: string;
  /** Builds the DocumentReference, without id and meta. */
  build(source: DocumentReferenceSource): object;
}

/** The facts that a DocumentReference states about its document, under names that no release decides. */
export type DocumentReferenceFact =
  | 'identifier'
  | 'status'
  | 'docStatus'
  | 'type'
  | 'category'
  | 'subject'
  | 'patient'
  | 'author'
  | 'custodian'
  | 'authenticator'
  | 'date'
  | 'arrived'
  | 'description'
  | 'security'
  | 'format'
  | 'language'
  | 'encounter'
  | 'event'
  | 'period'
  | 'facility'
  | 'setting'
  | 'related';

export interface DocumentReferenceSource {
  readonly composition: Node;
  /** The elements that give a fact. */
  select(fact: DocumentReferenceFact): Node[];
  /** Those elements as references to local ids, in a form that this element of DocumentReference may hold. */
  references(fact: DocumentReferenceFact, element?: string): object[];
  readonly identifier: { system: string | undefined; value: string } | undefined;
  readonly relations: readonly { code: string; identifier: object }[];
  readonly status: string;
  /** The Composition's date, and the document's arrival, as instants. */
  readonly date: string | undefined;
  readonly arrived: string;
  readonly security: readonly Tag[];
  /** The verified profiles, the most specific first. */
  readonly formats: readonly string[];
  readonly original: { contentType: string; url: string; size: number; sha1: Buffer };
}

export interface AuditShape {
  readonly type: string;
  /** The release's own search parameters, beside `date`. */
  readonly parameters: readonly { name: string; type: string; field: AuditField }[];
  resourceOf(facts: AuditFacts): object;
}

/** The field of an audit record that a search parameter looks at. An `entity` is a document or a patient. */
export type AuditField = 'who' | 'who-name' | 'entity' | 'patient' | 'kind' | 'action' | 'outcome';

/** An audit record, from which each release builds its own resource. */
export interface AuditFacts {
  readonly id: string;
  /** An instant. */
  readonly recorded: string;
  readonly kind: { readonly system: string; readonly code: string };
  readonly action: 'C' | 'R' | 'U' | 'D' | 'E';
  /** DICOM's success, minor failure (the request's) and serious failure (ours). */
  readonly outcome: '0' | '4' | '8';
  readonly description: string;
  readonly who: { readonly system: string; readonly value: string };
  readonly address: string | undefined;
  readonly documents: readonly string[];
  readonly patients: readonly string[];
  /** Values that no element is meant for, such as the record's hash. */
  readonly details: readonly (readonly [name: string, value: string])[];
}

export interface ResultPage {
  readonly kind: 'searchset' | 'history';
  readonly title: string;
  readonly base: string;
  readonly total?: number | undefined;
  readonly links: readonly { relation: string; url: string }[];
  readonly entries: readonly ResultEntry[];
}

export interface ResultEntry {
  /** `match`, `include` and `outcome` are of a search; the others, of a history. */
  readonly role: 'match' | 'include' | 'outcome' | 'create' | 'update' | 'delete';
  /** The entry's address under the base. An outcome has none. */
  readonly address?: { type: string; id: string; versionId?: string | undefined };
  readonly title?: string | undefined;
  /** Milliseconds since 1970. */
  readonly updated: number;
  readonly etag?: string;
  readonly labels?: LabelValues;
  /** An erased document has no resource. */
  readonly resource?: object;
}
