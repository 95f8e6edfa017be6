import { releaseTables } from '../../tables/release-tables.js';
import { lenientDialect } from '../modern/fhirpath-dialects.js';
import { dstu1OutcomeOf } from '../outcome.js';
import type { Release } from '../release.js';
import { securityEvents } from './audit.js';
import { dstu1Composition } from './composition.js';
import { dstu1Conformance } from './conformance.js';
import { dstu1DocumentReference } from './document-reference.js';
import { feedShape } from './feed-shape.js';
import { dstu1Presentation } from './presentation.js';
import { dstu1Rest } from './rest.js';
import { resultFeed } from './results.js';
import { dstu1Search } from './searching.js';
import { feedSignature } from './signature.js';
import { conformanceOf } from './statement.js';
import { dstu1Dialect } from './wire.js';

export const dstu1: Release = {
  name: 'dstu1',
  label: 'DSTU1',
  fhirVersion: '0.0.82',
  // DSTU1's own artefacts write 0.0.80 to 0.0.82 without the first zero.
  versions: ['0.0', '0.80', '0.81', '0.82'],
  takesProfilesOf: undefined,
  ...releaseTables('dstu1'),
  wire: dstu1Dialect,
  fhirPath: lenientDialect,
  conformance: dstu1Conformance,
  strictness: {
    zoneRequired: false,
    decimalDigitsLimited: false,
    spaceInBase64: true,
    codeMayBeAbsent: true,
    urnRelativeReading: false,
    urlStatesType: false,
    backwardLinks: false,
    typedPathsClose: true,
    extensibleInFact: new Set(),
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
    // HL7's own DSTU1 examples break each of these rules.
    strictNarrative: false,
  },
  bundle: feedShape,
  composition: dstu1Composition,
  signature: feedSignature,
  documentReference: dstu1DocumentReference,
  presentation: dstu1Presentation,
  audit: securityEvents,
  rest: dstu1Rest,
  search: dstu1Search,
  resultBundle: resultFeed,
  operationOutcome: dstu1OutcomeOf,
  capabilityStatement: conformanceOf,
};
