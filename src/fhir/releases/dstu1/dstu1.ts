import { releaseTables } from '../../tables/release-tables.js';
import { CORRECTIONS } from '../modern/errata.js';
import { dstu1OutcomeOf } from '../outcome.js';
import type { CompositionStatus, Release } from '../release.js';
import { securityEvents } from './audit.js';
import { conformanceOf } from './capability-statement.js';
import { dstu1DocumentReference } from './document-reference.js';
import { feedShape, resultFeed } from './feed.js';
import { dstu1Conformance } from './profile/files.js';
import { dstu1Dialect } from './wire.js';

const COMPOSITION_STATUSES = new Map<string | undefined, CompositionStatus>([
  ['final', 'final'],
  ['appended', 'amended'],
  ['amended', 'amended'],
  ['entered in error', 'withdrawn'],
]);

const MEMBERSHIP = new Set([undefined, 'has-component', 'has-member']);

/** DSTU1 names this parameter `name-value-[x]`, and gives it no path. */
const nameAndQuantity = (code: string) => ({
  code,
  type: 'composite',
  expression: 'Observation',
  component: [
    { definition: 'http://hl7.org/fhir/profiles/Observation#name', expression: 'name' },
    {
      definition: 'http://hl7.org/fhir/profiles/Observation#value-quantity',
      expression: 'value.ofType(Quantity)',
    },
  ],
  description: 'The name and the value, if that is a quantity',
});

export const dstu1: Release = {
  name: 'dstu1',
  label: 'DSTU1',
  fhirVersion: '0.0.82',
  // DSTU1's own artefacts write 0.0.80 to 0.0.82 without the first zero.
  versions: ['0.0', '0.80', '0.81', '0.82'],
  takesProfilesOf: undefined,
  ...releaseTables('dstu1'),
  wire: dstu1Dialect,
  fhirPath: { castsCollections: true, ignoresTypeCase: true, corrections: CORRECTIONS },
  conformance: dstu1Conformance,
  strictness: {
    requiresTimeZone: false,
    limitsDecimalDigits: false,
    allowsSpaceInBase64: true,
    allowsExtensionForCode: true,
    checksRelativeAsUrn: false,
    urlStatesType: false,
    followsBackwardLinks: false,
    typedPathExcludesOthers: true,
    treatedAsExtensible: new Set(),
    advisoryRules: new Set([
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
  composition: {
    status: (composition) => COMPOSITION_STATUSES.get(composition.text('status')) ?? 'draft',
    relations: () => [],
  },
  // A feed's signature is XML text, in JSON too.
  signature: {
    enveloped: true,
    read: ({ value = '' }) => ({ data: Buffer.from(value, value.includes('<') ? 'utf8' : 'base64') }),
    signingResources: () => [],
    namesSignedBundle: () => false,
    compose: ({ text }) => text,
  },
  documentReference: dstu1DocumentReference,
  presentation: {
    narrativeHolder(section, resolve) {
      const content = section.get('content');
      return content && resolve(content);
    },
    sectionEntries: (section) => section.all('content'),
    testCodeOf: (resource) => resource.get('name'),
    members: (observation) =>
      observation
        .all('related')
        .flatMap((link) => (MEMBERSHIP.has(link.text('type')) ? link.all('target') : [])),
    remarks: (observation) => observation.all('comments').flatMap(({ value }) => value ?? []),
    diagnoses: (report) => report.all('codedDiagnosis'),
    unitOf: (quantity) => quantity.text('units'),
  },
  audit: securityEvents,
  rest: {
    mediaType(format, resourceType) {
      if (format === 'json') return 'application/json+fhir';
      return resourceType === 'Bundle' ? 'application/atom+xml' : 'application/xml+fhir';
    },
    collection: 'Document',
    profileType: 'Profile',
    validateSegment: '_validate',
    invalidIsHttpError: true,
    listsTags: true,
  },
  search: {
    extraParameters: {
      Composition: [
        { code: 'title', type: 'string', expression: 'Composition.title', description: 'The title' },
        { code: 'status', type: 'token', expression: 'Composition.status', description: 'The status' },
      ],
      Observation: [
        { code: 'code', type: 'token', expression: 'Observation.name', description: 'The same as name' },
        ...['name-value-quantity', 'code-value-quantity'].map(nameAndQuantity),
      ],
      // HL7's paths for these two are that of the whole name.
      Practitioner: ['family', 'given'].map((code) => ({
        code,
        type: 'string',
        expression: `Practitioner.name.${code}`,
        description: `A portion of the ${code} name`,
      })),
    },
    bundleParameters: [
      { code: 'identifier', type: 'token', expression: 'Bundle.id', description: "The feed's id" },
      {
        code: 'timestamp',
        type: 'date',
        expression: 'Bundle.updated',
        description: 'When the feed was updated',
      },
    ],
    include: (type, code, path) => path ?? `${type}.${code}`,
  },
  resultBundle: resultFeed,
  operationOutcome: dstu1OutcomeOf,
  capabilityStatement: conformanceOf,
};
