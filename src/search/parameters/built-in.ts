/* The parameters whose values come from the receipt, the tags or the lifecycle, and not from an expression. */
import { conformanceOf } from '../../document/admission.js';
import type { IndexedMeta, IndexedProfile } from '../index-record/format.js';
import type { IndexedResource } from '../index-record/index-record.js';
import { planOfLocalId, planOfUrl } from '../local-id.js';
import { CONFORMANCE_TAG, LIFECYCLE_TAG } from '../own-tags.js';
import { EVERYTHING } from '../plan.js';
import { having, terms } from '../terms.js';
import type { Parameter } from './parameter.js';

const definitionOf = (name: string) => `http://hl7.org/fhir/SearchParameter/Resource-${name}`;

const canonicals = (profiles: readonly IndexedProfile[] = []) =>
  profiles.map(([url, version]) => (version ? `${url}|${version}` : url));

export const lastUpdated: Parameter = {
  name: '_lastUpdated',
  type: 'date',
  definition: definitionOf('lastUpdated'),
  documentation: 'When the document arrived',
  builtIn: 'arrival',
  values: ({ record: { receipt } }) => [[receipt.arrived, receipt.arrived + 1]],
};

const lifecycle: Parameter = {
  name: 'lifecycle',
  type: 'token',
  documentation: "The document's state: current, superseded or retracted",
  values: () => [],
  ofState: (state) => [[state, LIFECYCLE_TAG]],
};

const sender: Parameter = {
  name: 'sender',
  type: 'token',
  documentation: 'The name of the credential that the document was sent with',
  values: ({ record }) => [[record.receipt.sender, '']],
  planOf: (name) => having(terms.sender(name)),
  exact: true,
};

const conformance: Parameter = {
  name: 'conformance',
  type: 'token',
  documentation: 'How the document was taken: conformant, mended or deviant',
  values: ({ record }) => [[conformanceOf(record.head.admission), CONFORMANCE_TAG]],
  planOf: (code) => (code === 'conformant' ? EVERYTHING : having(terms.conformance(code))),
};

function labelParameters(metaOf: (resource: IndexedResource) => IndexedMeta): Parameter[] {
  return [
    {
      name: '_tag',
      type: 'token',
      definition: definitionOf('tag'),
      documentation: "The sender's tags",
      values: (resource) => metaOf(resource).tags ?? [],
    },
    {
      name: '_security',
      type: 'token',
      definition: definitionOf('security'),
      documentation: 'Security labels',
      values: (resource) => metaOf(resource).security ?? [],
    },
  ];
}

const profile = {
  name: '_profile',
  type: 'uri',
  definition: definitionOf('profile'),
  documentation: 'A profile that the sender claimed or the mailbox added',
  canonical: true,
} as const;

const verifiedProfile: Parameter = {
  name: 'verified-profile',
  type: 'uri',
  documentation: 'A profile that the document was checked against, and meets',
  canonical: true,
  values: ({ record }) => canonicals(record.head.profiles?.filter(([, , , verified]) => verified)),
  planOf: (url) => having(terms.verifiedProfile(url)),
  exact: true,
};

/** The parameters that Bundle and DocumentReference share. */
export const documentParameters: readonly Parameter[] = [
  {
    name: '_id',
    type: 'token',
    definition: definitionOf('id'),
    documentation: "The document's id",
    builtIn: 'document-id',
    values: ({ record }) => [[record.receipt.id, '']],
    planOf: () => EVERYTHING,
  },
  lastUpdated,
  ...labelParameters(({ record }) => record.head),
  verifiedProfile,
  {
    name: 'signature',
    type: 'token',
    documentation: "The signature's status: trusted, intact, unverifiable or unsigned",
    values: ({ record }) => [[record.head.signature.status, '']],
    planOf: (status) => having(terms.signature(status)),
    exact: true,
  },
  lifecycle,
  conformance,
  sender,
];

export const documentProfile: Parameter = {
  ...profile,
  values: ({ record }) => canonicals(record.head.profiles),
  planOf: (url) => having(terms.profile(url)),
  exact: true,
};

export function entryParameters(type: string): Parameter[] {
  return [
    {
      name: '_id',
      type: 'token',
      definition: definitionOf('id'),
      documentation: 'The local id',
      values: ({ id }) => (id ? [[id, '']] : []),
      planOf: planOfLocalId,
    },
    lastUpdated,
    {
      ...profile,
      values: ({ meta }) => canonicals(meta.profiles),
      planOf: (url) => having(terms.profile(url, type)),
    },
    ...labelParameters(({ meta }) => meta),
    {
      name: '_source',
      type: 'uri',
      documentation: "The entry's URL in the document that it came in",
      values: ({ url }) => (url ? [url] : []),
      planOf: planOfUrl,
    },
    lifecycle,
    conformance,
    sender,
  ];
}
