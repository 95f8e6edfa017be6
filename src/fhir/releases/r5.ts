import { releaseTables } from '../tables/release-tables.js';
import { r5AuditEvents } from './modern/audit.js';
import { capabilityStatementOf } from './modern/capability-statement.js';
import { r5DocumentReference } from './modern/document-reference.js';
import { CORRECTIONS } from './modern/errata.js';
import { modern, terminology } from './modern/modern.js';
import { r4 } from './r4.js';
import type { Release } from './release.js';

export const r5: Release = {
  name: 'r5',
  label: 'R5',
  fhirVersion: '5.0.0',
  versions: ['5.0'],
  takesProfilesOf: undefined,
  ...releaseTables('r5', terminology),
  ...modern,
  search: {
    ...modern.search,
    // R5's `code-value-string` is built on this parameter, which it does not define.
    extraParameters: {
      Observation: [
        {
          code: 'value-string',
          url: 'http://hl7.org/fhir/SearchParameter/Observation-value-string',
          type: 'string',
          expression: 'Observation.value.ofType(string) | Observation.value.ofType(CodeableConcept).text',
          description: 'The value, if it is a string, or the text of a concept',
        },
      ],
    },
  },
  fhirPath: { castsCollections: false, ignoresTypeCase: false, corrections: CORRECTIONS },
  strictness: {
    requiresTimeZone: true,
    limitsDecimalDigits: true,
    allowsSpaceInBase64: false,
    allowsExtensionForCode: false,
    checksRelativeAsUrn: false,
    urlStatesType: true,
    followsBackwardLinks: true,
    typedPathExcludesOthers: false,
    treatedAsExtensible: r4.strictness.treatedAsExtensible,
    advisoryRules: new Set(),
    strictNarrative: true,
  },
  documentReference: r5DocumentReference,
  audit: r5AuditEvents,
  capabilityStatement: (facts) =>
    capabilityStatementOf(facts, 'http://hl7.org/fhir/restful-security-service'),
};
