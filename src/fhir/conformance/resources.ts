/*
 * Conformance resources as plain JSON, cut down to what checking and searching use. They have R4's
 * shape in every release: DSTU1's Profile and ValueSet are converted when they are loaded.
 */

export type Json = Record<string, unknown>;

export interface Extension {
  url: string;
  extension?: Extension[];
  [value: `value${string}`]: unknown;
}

export interface Canonical {
  resourceType: string;
  url: string;
  id?: string;
  version?: string;
  name?: string;
  title?: string;
  status?: string;
  date?: string;
  description?: string;
  extension?: Extension[];
}

export interface StructureDefinition extends Canonical {
  resourceType: 'StructureDefinition';
  type: string;
  kind?: string;
  fhirVersion?: string;
  derivation?: 'constraint' | 'specialization';
  baseDefinition?: string;
  context?: { type: 'element' | 'extension' | 'fhirpath'; expression: string }[];
  contextInvariant?: string[];
  differential?: { element: ElementDefinition[] };
  snapshot?: { element: ElementDefinition[] };
  contained?: ConformanceResource[];
}

export interface ElementDefinition {
  id?: string;
  path: string;
  sliceName?: string;
  short?: string;
  extension?: Extension[];
  slicing?: {
    discriminator?: { type: string; path: string }[];
    ordered?: boolean;
    rules?: 'open' | 'closed' | 'openAtEnd';
  };
  min?: number;
  max?: string;
  contentReference?: string;
  type?: ElementType[];
  maxLength?: number;
  constraint?: {
    key: string;
    severity?: string;
    human?: string;
    expression?: string;
    xpath?: string;
    source?: string;
    extension?: Extension[];
  }[];
  mustHaveValue?: boolean;
  valueAlternatives?: string[];
  isModifier?: boolean;
  binding?: {
    strength?: 'required' | 'extensible' | 'preferred' | 'example';
    valueSet?: string;
    extension?: Extension[];
    additional?: { purpose: string; valueSet: string; usage?: unknown[]; any?: boolean }[];
  };
  [typed: `${'fixed' | 'pattern' | 'minValue' | 'maxValue' | '_fixed' | '_pattern'}${string}`]: unknown;
}

export interface ElementType {
  code: string;
  profile?: string[];
  _profile?: ({ extension?: Extension[] } | null)[];
  targetProfile?: string[];
  aggregation?: string[];
  versioning?: string;
  extension?: Extension[];
}

export interface ValueSet extends Canonical {
  resourceType: 'ValueSet';
  compose?: {
    lockedDate?: string;
    inactive?: boolean;
    include: ConceptSet[];
    exclude?: ConceptSet[];
    extension?: Extension[];
  };
  expansion?: {
    total?: number;
    offset?: number;
    next?: string;
    parameter?: { name: string; valueBoolean?: boolean; valueInteger?: number }[];
    extension?: Extension[];
    contains?: ExpandedCode[];
  };
  contained?: ConformanceResource[];
}

export interface ConceptSet {
  system?: string;
  version?: string;
  concept?: { code: string; display?: string }[];
  filter?: { property?: string; op?: string; value?: string }[];
  valueSet?: string[];
}

export interface ExpandedCode {
  system?: string;
  code?: string;
  display?: string;
  abstract?: boolean;
  inactive?: boolean;
  contains?: ExpandedCode[];
}

export interface CodeSystem extends Canonical {
  resourceType: 'CodeSystem';
  content?: 'not-present' | 'example' | 'fragment' | 'complete' | 'supplement';
  caseSensitive?: boolean;
  /** The URL of the value set of all its codes. */
  valueSet?: string;
  hierarchyMeaning?: string;
  compositional?: boolean;
  versionNeeded?: boolean;
  supplements?: string;
  property?: { code: string; uri?: string }[];
  concept?: Concept[];
}

export interface Concept {
  code: string;
  display?: string;
  property?: { code: string; [value: `value${string}`]: unknown }[];
  concept?: Concept[];
}

/** Only invariants read a ConceptMap. */
export interface ConceptMap extends Canonical {
  resourceType: 'ConceptMap';
}

export interface SearchParameter extends Canonical {
  resourceType: 'SearchParameter';
  code: string;
  base: string[];
  type: string;
  /** FHIRPath. */
  expression?: string;
  target?: string[];
  /** Of a composite: the URL of the parameter that gives each part its type, and FHIRPath to the part. */
  component?: { definition: string; expression: string }[] | undefined;
}

export interface ConformanceResources {
  StructureDefinition: StructureDefinition;
  ValueSet: ValueSet;
  CodeSystem: CodeSystem;
  ConceptMap: ConceptMap;
  SearchParameter: SearchParameter;
}

export type ConformanceResource = ConformanceResources[keyof ConformanceResources];

/** Conformance resources by canonical URL. */
export interface Catalog {
  /** `url|version` finds that version alone; a bare URL finds the latest. The same object each time. */
  find<T extends keyof ConformanceResources>(type: T, canonical: string): ConformanceResources[T] | undefined;
  /** The search parameters whose base is this resource type or one of its ancestors. */
  searchParameters(resourceType: string): readonly SearchParameter[];
}

export const isTerminology = ({ resourceType }: ConformanceResource): boolean =>
  resourceType === 'ValueSet' || resourceType === 'CodeSystem' || resourceType === 'ConceptMap';

/** Whether the definition adds a type of its own, rather than constraining one of the release's. */
export const isModel = ({ kind, derivation }: StructureDefinition): boolean =>
  kind === 'logical' || derivation === 'specialization';
