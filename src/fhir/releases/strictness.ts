import type { Release, ReleaseName } from './release.js';

/** Where the releases ask different things of the same content. */
export interface Strictness {
  /** A time of day on a date must have a zone. */
  readonly zoneRequired: boolean;
  /** A decimal has at most 18 digits before its point and 17 after. */
  readonly decimalDigitsLimited: boolean;
  readonly spaceInBase64: boolean;
  /** An extension may stand in for the value of a `code` that has a required binding. */
  readonly codeMayBeAbsent: boolean;
  /** Some readers take `Type/x` under a `urn:uuid:` entry to mean `urn:uuid:x`. */
  readonly urnRelativeReading: boolean;
  /** A URL that ends in `Type/id` names a resource of that type. DSTU1 lets an entry's id be any URI. */
  readonly urlStatesType: boolean;
  /** An entry belongs to a document if it refers to one that does. */
  readonly backwardLinks: boolean;
  /** In HL7's own profiles, a path such as `valueQuantity` rules out the other types, as their snapshots show. */
  readonly typedPathsClose: boolean;
  /** Bindings published as required that HL7's own examples, and its later releases, treat as extensible. */
  readonly extensibleInFact: ReadonlySet<string>;
  /** The ids of rules that this release does not state, and that are therefore only warnings. */
  readonly advisory: ReadonlySet<string>;
}

const r4: Strictness = {
  zoneRequired: true,
  decimalDigitsLimited: false,
  spaceInBase64: true,
  codeMayBeAbsent: false,
  urnRelativeReading: true,
  urlStatesType: true,
  backwardLinks: true,
  typedPathsClose: true,
  extensibleInFact: new Set([
    'http://hl7.org/fhir/StructureDefinition/vitalsigns#Observation.component.value[x]',
  ]),
  advisory: new Set(),
};

const STRICTNESS: Record<ReleaseName, Strictness> = {
  dstu1: {
    ...r4,
    zoneRequired: false,
    codeMayBeAbsent: true,
    urnRelativeReading: false,
    urlStatesType: false,
    backwardLinks: false,
    advisory: new Set([
      'urn-format',
      'system-url',
      'code-system',
      'identifier-uri',
      'reference-format',
      'extension-url',
      'contained-unreferenced',
      'element-id-repeated',
    ]),
  },
  r4,
  r4b: r4,
  r5: {
    ...r4,
    decimalDigitsLimited: true,
    spaceInBase64: false,
    typedPathsClose: false,
    urnRelativeReading: false,
  },
};

export function strictnessOf(release: Release): Strictness {
  return STRICTNESS[release.name];
}
