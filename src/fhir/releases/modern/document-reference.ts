import type { DocumentReferenceShape, DocumentReferenceSource } from '../release.js';

/** The base of IHE MHD's canonical URLs. */
export const MHD = 'https://profiles.ihe.net/ITI/MHD/';

const CONFIDENTIALITY = 'http://terminology.hl7.org/CodeSystem/v3-Confidentiality';
const RELATIONSHIP = 'http://hl7.org/fhir/document-relationship-type';
const RELATIONSHIPS = new Set(['replaces', 'transforms', 'signs', 'appends']);

const statuses = { current: 'current', superseded: 'superseded', retracted: 'entered-in-error' };

/** The parameters of IHE MHD's Find Document References (ITI-67), and a few more of FHIR's. */
const parameters = {
  author: 'author',
  category: 'category',
  creation: 'date',
  custodian: 'custodian',
  date: 'date',
  description: 'description',
  event: 'event',
  facility: 'facility',
  format: 'format',
  identifier: 'identifier',
  language: 'language',
  patient: 'patient',
  period: 'period',
  related: 'related',
  'security-label': 'security',
  setting: 'setting',
  status: 'status',
  subject: 'subject',
  type: 'type',
} as const;

const expressions = {
  identifier: 'identifier',
  docStatus: 'status',
  type: 'type',
  category: 'category',
  subject: 'subject',
  patient: 'subject.where(resolve() is Patient)',
  author: 'author',
  custodian: 'custodian',
  date: 'date',
  description: 'title',
  language: 'language',
  encounter: 'encounter',
  period: 'event.period',
  facility: 'encounter.resolve().location.location.resolve().type.first()',
};

function sharedElements(source: DocumentReferenceSource): object {
  const confidentiality = source
    .select('security')
    .map(({ value }) => ({ system: CONFIDENTIALITY, code: value }));
  return {
    resourceType: 'DocumentReference',
    status: source.status,
    docStatus: source.composition.text('status'),
    type: source.select('type')[0],
    category: source.select('category'),
    subject: source.references('subject', 'subject')[0],
    date: source.date,
    author: source.references('author', 'author'),
    custodian: source.references('custodian', 'custodian')[0],
    description: source.composition.text('title'),
    securityLabel: [...confidentiality, ...source.security].map((label) => ({ coding: [label] })),
  };
}

function attachmentOf({
  composition,
  original: { contentType, url, size, sha1 },
}: DocumentReferenceSource): object {
  return {
    contentType,
    language: composition.text('language'),
    url,
    size,
    hash: sha1.toString('base64'),
    title: composition.text('title'),
    creation: composition.text('date'),
  };
}

const formatOf = (code: string | undefined) => code && { system: 'urn:ietf:rfc:3986', code };

const relationsOf = ({ relations }: DocumentReferenceSource) =>
  relations.filter(({ code }) => RELATIONSHIPS.has(code));

export const r4DocumentReference: DocumentReferenceShape = {
  parameters: { ...parameters, authenticator: 'authenticator', encounter: 'encounter' },
  expressions: {
    ...expressions,
    authenticator: "attester.where(mode = 'legal').party.first()",
    security: 'confidentiality',
    event: 'event.code',
    setting: 'encounter.resolve().serviceType',
    related: 'event.detail',
  },
  sentParameters: {
    authenticator: 'authenticator',
    author: 'author',
    category: 'category',
    creation: 'content.attachment.creation',
    custodian: 'custodian',
    date: 'date',
    description: 'description',
    encounter: 'context.encounter',
    event: 'context.event',
    facility: 'context.facilityType',
    format: 'content.format',
    identifier: 'masterIdentifier | identifier',
    language: 'content.attachment.language',
    patient: 'subject',
    period: 'context.period',
    related: 'context.related',
    'security-label': 'securityLabel',
    setting: 'context.practiceSetting',
    subject: 'subject',
    type: 'type',
  },
  statuses,
  binaryDataElement: 'data',
  build: (source) => ({
    ...sharedElements(source),
    masterIdentifier: source.identifier,
    identifier: source.select('identifier'),
    authenticator: source.references('authenticator', 'authenticator')[0],
    relatesTo: relationsOf(source).map(({ code, identifier }) => ({ code, target: { identifier } })),
    content: [{ attachment: attachmentOf(source), format: formatOf(source.formats[0]) }],
    context: {
      encounter: source.references('encounter'),
      event: source.select('event'),
      period: source.select('period')[0],
      facilityType: source.select('facility')[0],
      practiceSetting: source.select('setting')[0],
      related: source.references('related'),
    },
  }),
};

export const r5DocumentReference: DocumentReferenceShape = {
  parameters: {
    ...parameters,
    context: 'encounter',
    'doc-status': 'docStatus',
    'event-code': 'event',
    'event-reference': 'related',
    'format-code': 'format',
  },
  expressions: {
    ...expressions,
    event: 'event.detail.concept',
    setting: 'encounter.resolve().serviceType.concept.first()',
    related: 'event.detail.reference',
  },
  statuses,
  binaryDataElement: 'data',
  build: (source) => ({
    ...sharedElements(source),
    identifier: [source.identifier, ...source.select('identifier')],
    version: source.composition.text('version'),
    context: source.references('encounter', 'context'),
    event: [
      ...source.select('event').map((concept) => ({ concept })),
      ...source.references('related').map((reference) => ({ reference })),
    ],
    facilityType: source.select('facility')[0],
    practiceSetting: source.select('setting')[0],
    period: source.select('period')[0],
    relatesTo: relationsOf(source).map(({ code, identifier }) => ({
      code: { coding: [{ system: RELATIONSHIP, code }] },
      target: { identifier },
    })),
    content: [
      {
        attachment: attachmentOf(source),
        profile: source.formats.map((url) => ({ valueCoding: formatOf(url) })),
      },
    ],
  }),
};
