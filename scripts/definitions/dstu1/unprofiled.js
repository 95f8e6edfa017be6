// The package has no Profile for the data types, DocumentManifest, DocumentReference or MessageHeader.
// These are the facts about them that the schema cannot state. A test checks them against HL7's Profiles.

export const MIME_TYPES = 'http://www.rfc-editor.org/bcp/bcp13.txt';
export const LANGUAGES = 'http://tools.ietf.org/html/bcp47';

const SUBJECTS = ['Patient', 'Practitioner', 'Group', 'Device'];
const AUTHORS = ['Practitioner', 'Device', 'Patient', 'RelatedPerson'];

export const TARGETS = {
  'Coding.valueSet': ['ValueSet'],
  'Identifier.assigner': ['Organization'],
  'DocumentManifest.subject': SUBJECTS,
  'DocumentManifest.recipient': ['Patient', 'Practitioner', 'Organization'],
  'DocumentManifest.author': AUTHORS,
  'DocumentManifest.supercedes': ['DocumentManifest'],
  'DocumentManifest.content': ['DocumentReference', 'Binary', 'Media'],
  'DocumentReference.subject': SUBJECTS,
  'DocumentReference.author': AUTHORS,
  'DocumentReference.custodian': ['Organization'],
  'DocumentReference.authenticator': ['Practitioner', 'Organization'],
  'DocumentReference.relatesTo.target': ['DocumentReference'],
  'MessageHeader.response.details': ['OperationOutcome'],
  'MessageHeader.destination.target': ['Device'],
  'MessageHeader.enterer': ['Practitioner'],
  'MessageHeader.author': ['Practitioner'],
  'MessageHeader.receiver': ['Practitioner', 'Organization'],
  'MessageHeader.responsible': ['Practitioner', 'Organization'],
};

/** Other enumerated elements take the value set that their schema type's name suggests. */
export const REQUIRED_VALUE_SETS = {
  'Attachment.contentType': MIME_TYPES,
  'Attachment.language': LANGUAGES,
  'Binary.contentType': MIME_TYPES,
  'DocumentReference.mimeType': MIME_TYPES,
  'DocumentReference.primaryLanguage': LANGUAGES,
  'MessageHeader.response.code': 'http://hl7.org/fhir/vs/response-code',
  'Quantity.comparator': 'http://hl7.org/fhir/vs/quantity-comparator',
};

export const MODIFIERS = [
  ...['Address.use', 'Contact.use', 'HumanName.use', 'Identifier.use', 'Quantity.comparator'],
  ...['status', 'supercedes', 'confidentiality'].map((name) => `DocumentManifest.${name}`),
  ...['status', 'relatesTo', 'confidentiality'].map((name) => `DocumentReference.${name}`),
  ...['event', 'response', 'response.code'].map((name) => `MessageHeader.${name}`),
];

/** By type: `name`, where that is also the element, or `name=path|path`. */
export const SEARCH_PARAMETERS = {
  DocumentManifest: {
    date: ['created'],
    reference: ['author', 'content', 'recipient', 'subject', 'supersedes=supercedes'],
    string: ['description'],
    token: ['confidentiality', 'identifier=masterIdentifier|identifier', 'status', 'type'],
  },
  DocumentReference: {
    date: ['created', 'indexed', 'period=context.period'],
    number: ['size'],
    reference: ['authenticator', 'author', 'custodian', 'relatesto=relatesTo.target', 'subject'],
    string: ['description', 'location'],
    token: [
      ...['class', 'confidentiality', 'event=context.event', 'facility=context.facilityType', 'format'],
      ...['identifier=masterIdentifier|identifier', 'language=primaryLanguage', 'relation=relatesTo.code'],
      ...['status', 'type'],
    ],
  },
  // The Profiles of these name the parameter, but give it no path.
  DiagnosticOrder: { reference: ['actor=event.actor|item.event.actor', 'specimen=specimen|item.specimen'] },
  Organization: { string: ['phonetic=name'] },
  Patient: { string: ['phonetic=name'] },
  RelatedPerson: { string: ['phonetic=name'] },
};
