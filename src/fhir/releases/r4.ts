import { releaseTables } from '../tables/release-tables.js';
import { r4AuditEvents } from './modern/audit.js';
import { r4DocumentReference } from './modern/document-reference.js';
import { lenientDialect } from './modern/fhirpath-dialects.js';
import { modern, terminology } from './modern/modern.js';
import { capabilityStatementOf } from './modern/statement.js';
import type { Release } from './release.js';

export const r4: Release = {
  name: 'r4',
  label: 'R4',
  fhirVersion: '4.0.1',
  versions: ['4.0'],
  takesProfilesOf: undefined,
  ...releaseTables('r4', terminology),
  ...modern,
  fhirPath: lenientDialect,
  strictness: {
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
    strictNarrative: true,
  },
  documentReference: r4DocumentReference,
  audit: r4AuditEvents,
  capabilityStatement: (facts) =>
    capabilityStatementOf(facts, 'http://terminology.hl7.org/CodeSystem/restful-security-service'),
};
