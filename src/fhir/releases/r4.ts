import { releaseTables } from '../tables/release-tables.js';
import { r4AuditEvents } from './modern/audit.js';
import { capabilityStatementOf } from './modern/capability-statement.js';
import { MHD, r4DocumentReference } from './modern/document-reference.js';
import { CORRECTIONS } from './modern/errata.js';
import { modern, terminology } from './modern/modern.js';
import type { Release } from './release.js';

const mhdParameter = (code: string, type: string, description: string) => ({
  code,
  url: `${MHD}SearchParameter/List-${code[0]!.toUpperCase()}${code.slice(1)}`,
  type: 'token',
  expression: `List.extension('${MHD}StructureDefinition/ihe-${code}').value.ofType(${type})`,
  description,
});

export const r4: Release = {
  name: 'r4',
  label: 'R4',
  fhirVersion: '4.0.1',
  versions: ['4.0'],
  takesProfilesOf: undefined,
  ...releaseTables('r4', terminology),
  ...modern,
  search: {
    ...modern.search,
    extraParameters: {
      List: [
        mhdParameter('sourceId', 'Identifier', 'The system that sent a SubmissionSet'),
        mhdParameter(
          'designationType',
          'CodeableConcept',
          'The clinical activity that led to a SubmissionSet',
        ),
      ],
    },
  },
  // R4's own expressions need both: `descendants().as(uri)` in dom-3, `answer is Boolean` in que-7.
  fhirPath: { castsCollections: true, ignoresTypeCase: true, corrections: CORRECTIONS },
  strictness: {
    requiresTimeZone: true,
    limitsDecimalDigits: false,
    allowsSpaceInBase64: true,
    allowsExtensionForCode: false,
    checksRelativeAsUrn: true,
    urlStatesType: true,
    followsBackwardLinks: true,
    typedPathExcludesOthers: true,
    treatedAsExtensible: new Set([
      'http://hl7.org/fhir/StructureDefinition/vitalsigns#Observation.component.value[x]',
    ]),
    advisoryRules: new Set(),
    strictNarrative: true,
  },
  documentReference: r4DocumentReference,
  audit: r4AuditEvents,
  capabilityStatement: (facts) =>
    capabilityStatementOf(facts, 'http://terminology.hl7.org/CodeSystem/restful-security-service'),
};
