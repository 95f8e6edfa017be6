import { releaseTables } from '../tables/release-tables.js';
import { r5AuditEvents } from './modern/audit.js';
import { r5DocumentReference } from './modern/document-reference.js';
import { strictDialect } from './modern/fhirpath-dialects.js';
import { modern, terminology } from './modern/modern.js';
import { capabilityStatementOf } from './modern/statement.js';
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
  fhirPath: strictDialect,
  strictness: {
    ...r4.strictness,
    decimalDigitsLimited: true,
    spaceInBase64: false,
    typedPathsClose: false,
    urnRelativeReading: false,
  },
  documentReference: r5DocumentReference,
  audit: r5AuditEvents,
  capabilityStatement: (facts) =>
    capabilityStatementOf(facts, 'http://hl7.org/fhir/restful-security-service'),
};
